package server

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/go-jsontp/jsontp/internal/resource"
)

var methods = [...]string{"GET", "POST", "PUT", "DELETE", "OPTIONS"}

// A pattern is a set of requests.
type pattern struct {
	text     string
	method   string // "" for all
	segments []segment
	subtree  bool     // it ends in {name...}
	names    []string // of its wildcards
}

type segment struct {
	literal string
	wild    bool
}

// parsePattern reads "METHOD /path", with a group's prefix before the path.
func parsePattern(prefix, text string) (*pattern, error) {
	p := &pattern{}
	path := strings.TrimSpace(text)
	if i := strings.IndexAny(path, " \t"); i > 0 && path[0] != '/' {
		p.method, path = path[:i], strings.TrimSpace(path[i:])
		if !slices.Contains(methods[:], p.method) {
			return nil, fmt.Errorf("%s is not a jsontp method; write GET, POST, PUT, DELETE or OPTIONS", p.method)
		}
	}
	if !strings.HasPrefix(path, "/") {
		return nil, errors.New(`the path must start with "/"; a pattern has no host`)
	}
	path = prefix + strings.TrimSuffix(path, "{$}")
	p.text = strings.TrimSpace(p.method + " " + path)
	for text, rest := resource.Next(path); text != ""; text, rest = resource.Next(rest) {
		if err := p.add(text); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *pattern) add(text string) error {
	if p.subtree {
		return errors.New("{name...} must come last")
	}
	if !strings.ContainsAny(text, "{}") {
		if strings.ContainsAny(text, "?#") {
			return errors.New(`a pattern has no query or fragment; write a literal "?" or "#" as %3F or %23`)
		}
		p.segments = append(p.segments, segment{literal: resource.Unescape(text)})
		return nil
	}
	name, opened := strings.CutPrefix(text, "{")
	name, closed := strings.CutSuffix(name, "}")
	name, p.subtree = strings.CutSuffix(name, "...")
	switch {
	case !opened || !closed || strings.ContainsFunc(name, notInName) || name == "" && !p.subtree:
		return fmt.Errorf("%s is no wildcard; write {name} or {name...} as a whole segment", text)
	case slices.Contains(p.names, name):
		return fmt.Errorf("the wildcard %s stands twice", text)
	}
	if p.names = append(p.names, name); !p.subtree {
		p.segments = append(p.segments, segment{wild: true})
	}
	return nil
}

// conflicts reports whether some request matches both patterns, while neither is
// the more specific.
func (p *pattern) conflicts(q *pattern) bool {
	if p.method != q.method && p.method != "" && q.method != "" ||
		len(p.segments) < len(q.segments) && !p.subtree || len(q.segments) < len(p.segments) && !q.subtree {
		return false
	}
	// Each is wider if it matches a request that the other does not.
	pWider := p.method == "" && q.method != "" || p.subtree && (!q.subtree || len(p.segments) < len(q.segments))
	qWider := q.method == "" && p.method != "" || q.subtree && (!p.subtree || len(q.segments) < len(p.segments))
	for i := range min(len(p.segments), len(q.segments)) {
		a, b := p.segments[i], q.segments[i]
		if !a.wild && !b.wild && a.literal != b.literal {
			return false
		}
		pWider, qWider = pWider || a.wild && !b.wild, qWider || b.wild && !a.wild
	}
	return pWider == qWider
}

func notInName(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
