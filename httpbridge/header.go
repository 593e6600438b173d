package httpbridge

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/go-jsontp/jsontp/internal/accept"
	"github.com/go-jsontp/jsontp/internal/wire"
	"github.com/go-jsontp/jsontp/protocol"
)

// A conversion carries one header between the protocols. A function that returns
// nothing drops the header.
type conversion struct {
	http, jsontp string
	toJSONTP     func(lines []string) (value string) // as JSON
	toHTTP       func(value string) (lines []string)
	inSpec       bool // the spec defines it for a request
}

// conversions is the table of the headers that differ. Any other keeps its name,
// and goes through plainToJSONTP and plainToHTTP.
var conversions = [...]conversion{
	{"accept", "accept", listToJSONTP(mediaRange), listToHTTP, true},
	{"accept-language", "accept-language", listToJSONTP(languageRange), listToHTTP, true},
	{"accept-encoding", "accept-encoding", codingsToJSONTP, never, true},
	{"authorization", "authorization", tokenToJSONTP, tokenToHTTP, true},
	{"content-language", "language", languageToJSONTP, plainToHTTP, false},
	{"content-type", "content-type", mediaTypeToJSONTP, plainToHTTP, true},
	{"cookie", "cookies", cookiesToJSONTP, cookiesToHTTP, true},
	{"set-cookie", "set-cookies", setCookiesToJSONTP, setCookiesToHTTP, false},
	{"date", "date", dateToJSONTP, dateToHTTP, false},
	{"if-modified-since", "if-modified-since", dateToJSONTP, dateToHTTP, true},
	{"if-unmodified-since", "if-unmodified-since", dateToJSONTP, dateToHTTP, true},
	{"last-modified", "last-modified", dateToJSONTP, dateToHTTP, false},
	{"location", "location", plainToJSONTP, locationToHTTP, false},
	{"x-messages", "x-messages", messagesToJSONTP, messagesToHTTP, false},
}

func never(string) []string { return nil }

// hopOnly returns a test for the names that never cross: those about one
// connection, including any that the connection header lists, and those about
// framing and ranges.
func hopOnly(connection string) func(name string) bool {
	listed := map[string]bool{}
	for _, name := range entries(connection) {
		listed[strings.ToLower(name)] = true
	}
	return func(name string) bool {
		switch name {
		case "connection", "keep-alive", "proxy-connection", "proxy-authenticate", "proxy-authorization",
			"te", "trailer", "transfer-encoding", "upgrade", "http2-settings", "expect", "ignore-invalid-headers",
			"content-length", "range", "if-range", "accept-ranges":
			return true
		}
		return listed[name] || !isToken(name)
	}
}

// headerToJSONTP converts the headers of a request or a response. What it returns
// is valid in jsontp, whatever it is given.
func headerToJSONTP(h http.Header) protocol.Header {
	all := make(map[string][]string, len(h))
	for _, name := range slices.Sorted(maps.Keys(h)) { // a map filled directly may spell a name twice
		lower := strings.ToLower(name)
		for _, line := range h[name] {
			all[lower] = append(all[lower], oneLine(asUTF8(line)))
		}
	}
	skip := hopOnly(strings.Join(all["connection"], ","))
	var members object
	for _, name := range slices.Sorted(maps.Keys(all)) {
		c := conversion{jsontp: name, toJSONTP: plainToJSONTP}
		if i := slices.IndexFunc(conversions[:], func(c conversion) bool { return c.http == name || c.jsontp == name }); i >= 0 {
			if c = conversions[i]; c.http != name {
				continue // it would pass for the header that jsontp means by that name
			}
		}
		if !skip(name) {
			members.add(c.jsontp, c.toJSONTP(all[name]))
		}
	}
	var out protocol.Header
	_ = out.UnmarshalJSON([]byte(members.String())) // the names are distinct, and no value is null
	return out
}

// headerToHTTP converts the headers of a request or a response. No line that it
// returns holds a control character other than a tab.
func headerToHTTP(h protocol.Header) http.Header {
	out := http.Header{}
	skip := hopOnly(h.Get("connection"))
	for name, value := range h.All() {
		c := conversion{http: name, toHTTP: plainToHTTP}
		if i := slices.IndexFunc(conversions[:], func(c conversion) bool { return c.jsontp == name }); i >= 0 {
			c = conversions[i]
		}
		if !skip(name) {
			for _, line := range c.toHTTP(string(value)) {
				out.Add(c.http, oneLine(line))
			}
		}
	}
	return out
}

// An object is a JSON object in the making.
type object []byte

// add adds a member, unless its JSON value is "".
func (o *object) add(name, value string) {
	if value != "" {
		*o = append(append(wire.AppendQuoted(append(*o, ','), name), ':'), value...)
	}
}

// String returns the object, or "" if it has no members.
func (o object) String() string {
	if len(o) == 0 {
		return ""
	}
	return "{" + string(o[1:]) + "}"
}

func quote(s string) string { return string(wire.AppendQuoted(nil, s)) }

func array(elements []string) string {
	if len(elements) == 0 {
		return ""
	}
	quoted := make([]string, len(elements))
	for i, s := range elements {
		quoted[i] = quote(s)
	}
	return "[" + strings.Join(quoted, ",") + "]"
}

// text returns what a JSON string holds, and any other value as it is.
func text(value string) string {
	if value[0] == '"' {
		return wire.Unquote(value)
	}
	return value
}

func entries(list string) (all []string) {
	l := accept.NewList(list)
	for entry := l.Next(); entry != ""; entry = l.Next() {
		all = append(all, entry)
	}
	return all
}

func plainToJSONTP(lines []string) string {
	if len(lines) == 1 {
		return quote(lines[0])
	}
	return array(lines)
}

func plainToHTTP(value string) []string {
	if value[0] == '"' {
		return []string{wire.Unquote(value)}
	}
	var elements []*string
	if json.Unmarshal([]byte(value), &elements) != nil || len(elements) == 0 || slices.Contains(elements, nil) {
		return []string{asciiJSON(value)}
	}
	lines := make([]string, len(elements))
	for i, element := range elements {
		lines[i] = *element
	}
	return lines
}
