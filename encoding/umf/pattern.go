package umf

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// The kinds of part, the most specific first.
const (
	literal = iota
	oneName
	restOfRoute
)

// A part is one name of a pattern.
type part struct {
	kind int
	text string // the literal, or the wildcard's name
}

type pattern struct {
	text             string
	instance, method string
	parts            []part
}

func parsePattern(text string) (pattern, error) {
	r, err := ParseRoute(text)
	if err != nil {
		return pattern{}, err
	}
	p := pattern{text: text, instance: r.Instance, method: r.Method}
	if strings.ContainsAny(r.Instance, "{}") {
		return p, errors.New("the instance cannot be a wildcard; leave it out to match any")
	}
	names := slices.Insert(strings.FieldsFunc(r.Path, isSeparator), 0, r.Service)
	taken := map[string]bool{}
	for i, name := range names {
		if !strings.ContainsAny(name, "{}") {
			if i > 0 {
				name = unescape(name)
			}
			p.parts = append(p.parts, part{literal, name})
			continue
		}
		m := wildcardForm.FindStringSubmatch(name)
		switch {
		case m == nil:
			return p, fmt.Errorf("%q is not a wildcard; write {name} or {name...}", name)
		case taken[m[1]]:
			return p, fmt.Errorf("the wildcard %q stands twice", m[1])
		case m[2] == "":
			p.parts = append(p.parts, part{oneName, m[1]})
		case i == 0 || i < len(names)-1:
			return p, fmt.Errorf("%s must come last, and after the service", name)
		default:
			p.parts = append(p.parts, part{restOfRoute, m[1]})
		}
		taken[m[1]] = true
	}
	return p, nil
}

var wildcardForm = regexp.MustCompile(`^\{(\w+)(\.\.\.)?\}$`)

// compare puts the more specific pattern first. It is 0 only for two patterns
// that match the same routes.
func (p pattern) compare(q pattern) int {
	byPart := slices.CompareFunc(p.parts, q.parts, func(a, b part) int {
		if a.kind == literal && b.kind == literal {
			return cmp.Compare(a.text, b.text)
		}
		return cmp.Compare(a.kind, b.kind)
	})
	return cmp.Or(byPart, cmp.Compare(q.instance, p.instance), cmp.Compare(p.method, q.method))
}

// match returns the values of the wildcards, and whether p matches r.
func (p pattern) match(r Route) (map[string]string, bool) {
	if p.method != r.Method || p.instance != "" && p.instance != r.Instance {
		return nil, false
	}
	values := map[string]string{}
	name, rest := r.Service, strings.TrimLeftFunc(r.Path, isSeparator)
	for i, part := range p.parts {
		if part.kind == restOfRoute {
			values[part.text] = unescape(rest)
			return values, true
		}
		if i > 0 {
			end := strings.IndexFunc(rest, isSeparator)
			if end < 0 {
				end = len(rest)
			}
			name, rest = unescape(rest[:end]), strings.TrimLeftFunc(rest[end:], isSeparator)
		}
		if name == "" || part.kind == literal && name != part.text {
			return nil, false
		}
		if part.kind == oneName {
			values[part.text] = name
		}
	}
	return values, rest == ""
}
