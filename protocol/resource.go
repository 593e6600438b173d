package protocol

import (
	"net/url"
	"strings"

	"github.com/go-jsontp/jsontp/internal/accept"
	"github.com/go-jsontp/jsontp/internal/resource"
)

// Host returns the host that the resource names, with its port, or "".
func (r *Request) Host() string {
	host, _, _ := resource.Split(r.Resource)
	return host
}

// Path returns the decoded path of the resource. It starts with a slash, and
// ends with one if it was sent so.
func (r *Request) Path() string { return resource.Unescape(r.EscapedPath()) }

// EscapedPath is Path before decoding, where an escaped slash can still be told
// from a real one.
func (r *Request) EscapedPath() string {
	_, path, _ := resource.Split(r.Resource)
	return path
}

// RawQuery returns the query of the resource as it was sent, without its "?".
func (r *Request) RawQuery() string {
	_, _, query := resource.Split(r.Resource)
	return query
}

// Query parses the query of the resource. A + is a space, and a % that starts
// no escape is itself.
func (r *Request) Query() url.Values { return parsePairs(r.RawQuery()) }

// PostForm parses the content of a POST as key=value pairs between ampersands.
// For any other content or method it returns no values, and no error: an error
// means that the content could not be read.
func (r *Request) PostForm() (url.Values, error) {
	if r.Method != "POST" {
		return url.Values{}, nil
	}
	text, err := r.Body.Text()
	if err != nil {
		return nil, err
	}
	// JSON, XML and prose may hold a "=" too; only a content-type makes them a form.
	text = strings.TrimRight(text, "\r\n")
	declared := accept.Covers("application/x-www-form-urlencoded", r.Header.Get("content-type"))
	if !declared && !looksLikeForm(text) {
		return url.Values{}, nil
	}
	if strings.Count(text, "&") >= maxPairs {
		return nil, Errorf(413, "the form has more than the limit of %d fields", maxPairs)
	}
	return parsePairs(text), nil
}

func looksLikeForm(text string) bool {
	if strings.IndexAny(text, "{[<") == 0 || strings.Contains(text, "\n") || !strings.Contains(text, "=") {
		return false
	}
	for pair := range strings.SplitSeq(text, "&") {
		if pair != "" && strings.IndexByte(pair, '=') <= 0 {
			return false
		}
	}
	return true
}

// maxPairs bounds the memory of a parsed form, which is many times its text.
const maxPairs = 100_000

func parsePairs(text string) url.Values {
	values := url.Values{}
	for pair := range strings.SplitSeq(strings.ReplaceAll(text, "+", " "), "&") {
		if pair != "" {
			key, value, _ := strings.Cut(pair, "=")
			values.Add(resource.Unescape(key), resource.Unescape(value))
		}
	}
	return values
}
