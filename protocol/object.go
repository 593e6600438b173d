package protocol

import (
	"encoding/json"
	"iter"

	"github.com/go-jsontp/jsontp/encoding"
	"github.com/go-jsontp/jsontp/internal/fast"
	"github.com/go-jsontp/jsontp/internal/wire"
)

// members is the inside of a compact JSON object, whose keys are distinct and
// spelled as wire.AppendQuoted does. Being a string, it is shared freely, keeps
// every value exactly, and is written with one copy.
type members string

// find returns the value of name, and the range of its member. If there is none
// the range is empty, at the end.
func (m members) find(name string) (value string, from, to int) {
	if !wire.IsPlain(name) {
		name = string(fast.AppendEscaped(nil, name))
	}
	for rest := string(m); rest != ""; {
		from = len(m) - len(rest)
		var key string
		if key, value, rest = wire.CutMember(rest); key[1:len(key)-1] == name {
			return value, from, from + len(key) + 1 + len(value)
		}
	}
	return "", len(m), len(m)
}

// with returns m with name set to a JSON value.
func (m members) with(name, value string) members {
	_, from, to := m.find(name)
	b := append(make([]byte, 0, len(m)+len(name)+len(value)+4), m[:max(0, from-1)]...)
	if from == to {
		b = append(b, m[len(b):]...)
	}
	return members(fast.String(append(appendMember(b, name, value), m[to:]...)))
}

func (m members) without(name string) members {
	switch _, from, to := m.find(name); {
	case from == to:
		return m
	case to == len(m):
		return m[:max(0, from-1)]
	default:
		return m[:from] + m[to+1:]
	}
}

func (m members) all() iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		for rest := string(m); rest != ""; {
			var key, value string
			if key, value, rest = wire.CutMember(rest); !yield(wire.Unquote(key), value) {
				return
			}
		}
	}
}

// allJSON is all, with values that the caller may change.
func (m members) allJSON() iter.Seq2[string, json.RawMessage] {
	return func(yield func(string, json.RawMessage) bool) {
		m.all()(func(name, value string) bool { return yield(name, json.RawMessage(value)) })
	}
}

func appendMember(members []byte, name, value string) []byte {
	if len(members) > 0 {
		members = append(members, ',')
	}
	return append(append(wire.AppendQuoted(members, name), ':'), value...)
}

func quote(s string) string {
	return fast.String(wire.AppendQuoted(make([]byte, 0, len(s)+2), s))
}

func marshal(v any) (string, error) {
	data, err := encoding.JSON{}.Marshal(v)
	return fast.String(data), err
}

func rawJSON(value string) json.RawMessage {
	if value == "" {
		return nil
	}
	return json.RawMessage(value)
}

// lower changes only ASCII letters, and allocates only if there is one to change.
func lower(s string) string {
	for i := 0; i < len(s); i++ {
		if s[i]-'A' < 26 {
			b := []byte(s)
			for ; i < len(b); i++ {
				if b[i]-'A' < 26 {
					b[i] += 'a' - 'A'
				}
			}
			return fast.String(b)
		}
	}
	return s
}

// A nameSet finds a name that stands twice, in linear time.
type nameSet struct {
	few  [8]string
	n    int
	many map[string]bool
}

// add reports whether name is new.
func (s *nameSet) add(name string) bool {
	for _, have := range s.few[:s.n] {
		if have == name {
			return false
		}
	}
	if s.n < len(s.few) {
		s.few[s.n] = name
		s.n++
		return true
	}
	if s.many == nil {
		s.many = map[string]bool{}
	}
	before := len(s.many)
	s.many[name] = true
	return len(s.many) > before
}
