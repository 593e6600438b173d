package protocol_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-jsontp/jsontp/encoding"
	"github.com/go-jsontp/jsontp/protocol"
)

func TestResourceForms(t *testing.T) {
	for resource, want := range map[string]string{
		"/a/b": "|/a/b|", "/a/b/": "|/a/b/|", "a/b": "|/a/b|", "a/b/": "|/a/b/|",
		"shop.example/a/b":           "shop.example|/a/b|",
		"jsontp://shop.example/a/b":  "shop.example|/a/b|",
		"JSONTPS://shop.example?x=1": "shop.example|/|x=1",
		"jsontp://h/b.example/c":     "h|/b.example/c|",
		"localhost/a":                "localhost|/a|",
		"box:81/a":                   "box:81|/a|",
		"192.0.2.1/a":                "192.0.2.1|/a|",
		"[::1]:81/a":                 "[::1]:81|/a|",
		"page.html":                  "|/page.html|",
		"localhost":                  "|/localhost|",
		"v1.2/a":                     "|/v1.2/a|",
		".config/a":                  "|/.config/a|",
		"12:30 notes.txt/a":          "|/12:30 notes.txt/a|",
		"/a b/漢?q=1#top?x":           "|/a b/漢|q=1",
		"/a%20b%3F%2541+%zz%4":       "|/a b?%41+%zz%4|",
		"/a..b/.../c?next=../%0A":    "|/a..b/.../c|next=../%0A",
		"/go?to=http://example.com/": "|/go|to=http://example.com/",
	} {
		req := mustRead(t, message("GET", resource, "{}", emptyBody))
		if got := req.Host() + "|" + req.Path() + "|" + req.RawQuery(); got != want || req.Resource != resource || req.Origin != "" {
			t.Errorf("%q gave %q, want %q", resource, got, want)
		}
	}
}

func TestQueryAndForm(t *testing.T) {
	if got := fmt.Sprint((&protocol.Request{Resource: "/?a=1+2&a=%2B&b=50%&c;d"}).Query()); got != "map[a:[1 2 +] b:[50%] c;d:[]]" {
		t.Errorf("the query is %s", got)
	}
	for _, c := range []struct{ method, contentType, content, want string }{
		{"POST", "", "a=1&b=x%3Dy+z\n", "map[a:[1] b:[x=y z]]"},
		{"POST", "application/x-www-form-urlencoded; charset=utf-8", "flag&a=", "map[a:[] flag:[]]"},
		{"POST", "", "only words", "map[]"},
		{"POST", "", strings.Repeat("this & that ", 200_000), "map[]"},
		{"POST", "", `{"sum":"1+1=2"}`, "map[]"},
		{"PUT", "", "a=1", "map[]"},
	} {
		req := protocol.NewRequest(c.method, "/", protocol.Text(c.content))
		req.Header.Set("content-type", c.contentType)
		if form, err := req.PostForm(); fmt.Sprint(form) != c.want || err != nil {
			t.Errorf("%q gave %v, %v", c.content, form, err)
		}
	}
}

func TestHeaderRules(t *testing.T) {
	for _, c := range []struct{ name, value, fault string }{
		{"x-any", `{"deep":[null,18446744073709551617]}`, ""},
		{"x-any", `null`, "null"},
		{"content-type", `"text/plain; charset=utf-8"`, ""},
		{"content-type", `"json"`, "type/subtype"},
		{"content-type", `["text/plain"]`, "is an array"},
		{"accept", `["text/*;q=0.5","*"]`, ""},
		{"accept", `"text/html;q=2"`, "q-value"},
		{"accept", `["text/html",1]`, "an entry is a number"},
		{"accept", `{}`, "is an object"},
		{"accept-encoding", `"zstd, br"`, ""},
		{"accept-encoding", `true`, "is a boolean"},
		{"accept-language", `"de-AT, *;q=0.1"`, ""},
		{"accept-language", `"de"`, "such as de-DE"},
		{"accept-language", `"en-gb"`, "such as en-GB"},
		{"accept-language", `["qq-US"]`, "ISO 639-1"},
		{"accept-language", `["en-ZZ"]`, "ISO 3166"},
		{"language", `"english"`, "ISO 639-1"},
		{"authorization", `12345`, "is a number"},
		{"cookies", `{"a":1}`, `cookie "a" is a number`},
		{"cookies", `"a=1; b"`, `lacks`},
		{"if-modified-since", `"2031-05-06T07:08:09Z-0330"`, ""},
		{"if-modified-since", `"2031-05-06T07:08:09Z+01:00"`, "colon in its offset; write 2031-05-06T06:08:09Z+0000"},
		{"if-modified-since", `"2031-05-06T07:08:09Z"`, "write 2031-05-06T07:08:09Z+0000"},
		{"if-unmodified-since", `"2031-05-06T07:08:09.5Z+0000"`, "not a jsontp date"},
		{"if-unmodified-since", `"2031-02-30T07:08:09Z+0000"`, "not a jsontp date"},
		{"if-unmodified-since", `"2031-05-06T07:08:09Z+2400"`, "not a jsontp date"},
		{"expect", `"200-ok"`, "100-continue"},
	} {
		member := fmt.Sprintf("%q:%s", c.name, c.value)
		req, err := read(withHeaders("{" + member + "}"))
		if c.fault == "" {
			if err != nil || string(req.Header.JSON(strings.ToUpper(c.name))) != c.value {
				t.Errorf("%s: %v", member, err)
			}
			continue
		}
		wantError(t, err, 400, c.fault)
		wantError(t, err, 400, c.name)
		_, err = read(withHeaders(`{"ignore-invalid-headers":false,` + member + "}"))
		wantError(t, err, 400, c.fault)
		for _, headers := range []string{`{"Ignore-Invalid-Headers":true,"b":1,` + member + "}", "{" + member + `,"b":1,"ignore-invalid-headers":"true"}`} {
			if h := mustRead(t, withHeaders(headers)).Header; h.Has(c.name) || !h.Has("b") {
				t.Errorf("%s kept the wrong headers", headers)
			}
		}
	}
}

func TestHeaderIsAValue(t *testing.T) {
	var h protocol.Header
	h.Set("A", "1")
	h.Set("Accept", "a/b, c/d")
	h.Set(`q"`, "x\n")
	before := h
	h.Set("a", "2")
	h.Set("ACCEPT", "e/f")
	h.Set(`Q"`, "y")
	if err := h.SetJSON("n", json.RawMessage("[ 9007199254740993 ]")); err != nil || h.SetJSON("nil", nil) == nil {
		t.Errorf("SetJSON: %v, or it took null", err)
	}
	show := func(h protocol.Header) string { data, _ := json.Marshal(h); return string(data) }
	if got := show(before) + show(h); got != `{"a":"1","accept":"a/b, c/d","q\"":"x\n"}{"a":"2","accept":"e/f","q\"":"y","n":[9007199254740993]}` {
		t.Errorf("got %s", got)
	}
	if !slices.Equal(before.Values("accept"), []string{"a/b", "c/d"}) {
		t.Errorf("the list is %q", before.Values("accept"))
	}
	var copied protocol.Header
	if err := json.Unmarshal([]byte(show(h)), &copied); err != nil || copied != h {
		t.Errorf("unmarshalled to %s, %v", show(copied), err)
	}
	for _, name := range []string{"Accept", "n", "a", "absent", `q"`} {
		if h.Del(name); h.Has(name) || !json.Valid([]byte(show(h))) {
			t.Errorf("without %s: %s", name, show(h))
		}
	}
	for _, bad := range []string{`[]`, `{"a":null}`, `{"a":1,"A":1}`} {
		if json.Unmarshal([]byte(bad), &h) == nil || h != (protocol.Header{}) {
			t.Errorf("%s was taken", bad)
		}
	}
}

func TestOneInstantInSeveralSpellings(t *testing.T) {
	want := time.Date(2031, 5, 6, 0, 30, 0, 0, time.UTC)
	for _, date := range []string{
		"2031-05-06T00:30:00Z+0000", "2031-05-06T06:00:00Z+0530", "2031-05-05T16:30:00Z-0800",
		"2031-05-06T02:30:00Z+02:00", "2031-05-06T00:30:00Z", "Tue, 06 May 2031 00:30:00 GMT",
	} {
		var h protocol.Header
		h.Set("date", date)
		if got, ok := h.Time("date"); !ok || !got.Equal(want) {
			t.Errorf("%s is %v", date, got)
		}
	}
}

func TestCookieForms(t *testing.T) {
	want := map[string]string{"id": "x=y==", "Full": "two words", "none": ""}
	for _, value := range []string{`" id=x=y==;Full=two words; none=; "`, `{"id":"x=y==","Full":"two words","none":""}`} {
		if got := mustRead(t, withHeaders(`{"cookies":`+value+"}")).Cookies(); !maps.Equal(got, want) {
			t.Errorf("%s gave %q", value, got)
		}
	}
}

func TestDecode(t *testing.T) {
	for _, c := range []struct {
		name, contentType, content string
		code                       int
	}{
		{"the first codec serves without a type", "", `"süß"`, 0},
		{"the type picks the codec", "Text/Plain", "süß", 0},
		{"Latin-1 is converted", "text/plain; charset=ISO-8859-1", "s\xfc\xdf", 0},
		{"text that kept an old label is not", "text/plain; charset=ISO-8859-1", "süß", 0},
		{"UTF-16 is converted", "text/plain;charset=utf-16be", "\x00s\x00\xfc\x00\xdf", 0},
		{"bytes outside the charset are refused", "text/plain;charset=shift_jis", "\x81", 400},
		{"an unknown charset is refused", "text/plain;charset=runes", "x", 415},
		{"an unknown type is refused", "image/png", "x", 415},
		{"broken content is refused", "application/json", "{", 400},
	} {
		t.Run(c.name, func(t *testing.T) {
			req := protocol.NewRequest("POST", "/", protocol.Text(c.content))
			if c.contentType != "" {
				req.Header.Set("content-type", c.contentType)
			}
			var got string
			err := req.Decode(&got, encoding.JSON{}, encoding.Text{})
			if c.code != 0 {
				wantError(t, err, c.code, "")
				resp := protocol.Response{Header: req.Header, Body: req.Body}
				wantError(t, resp.Decode(&got, encoding.JSON{}, encoding.Text{}), 502, "")
			} else if got != "süß" || err != nil {
				t.Errorf("got %q, %v", got, err)
			}
		})
	}
}
