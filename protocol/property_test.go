package protocol_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"
	"unicode/utf8"

	"github.com/go-jsontp/jsontp/encoding"
	"github.com/go-jsontp/jsontp/protocol"
)

func randomText(r *rand.Rand) string {
	alphabet := []rune("ab \"\\/\n\r\t\x00\x1f\x7f<&é漢\u2028\uFFFD😀{},:")
	text := make([]rune, r.IntN(1<<r.IntN(10)))
	rarity := 1 << r.IntN(6)
	for i := range text {
		if text[i] = 'x'; r.IntN(rarity) == 0 {
			text[i] = alphabet[r.IntN(len(alphabet))]
		}
	}
	return string(text)
}

func randomValue(r *rand.Rand, depth int) any {
	switch r.IntN(4 + 2*min(depth, 1)) {
	case 0:
		return r.IntN(2) == 0
	case 1:
		return json.Number([]string{"0", "-0.10", "1e400", "18446744073709551617"}[r.IntN(4)])
	case 4:
		return []any{randomValue(r, depth-1), nil, []any{}}
	case 5:
		return map[string]any{randomText(r): randomValue(r, depth-1), "content": nil}
	}
	return randomText(r)
}

// standard is a request as encoding/json sees it.
type standard struct {
	Body     map[string]any `json:"body"`
	Headers  map[string]any `json:"headers"`
	JSONTP   string         `json:"jsontp"`
	Method   string         `json:"method"`
	Resource string         `json:"resource"`
	Type     string         `json:"type"`
}

func TestReaderAndWriterAgreeWithEncodingJSON(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 1000 {
		want := standard{
			Body:    map[string]any{"content": randomText(r), "encoding": "identity", "K" + randomText(r): randomValue(r, 3)},
			Headers: map[string]any{}, JSONTP: "1.0", Method: "POST", Resource: `/é "<` + fmt.Sprint(r.Int()), Type: "request",
		}
		for range r.IntN(12) {
			want.Headers["x-"+randomText(r)] = randomValue(r, 2)
		}
		sent, _ := json.Marshal(want)
		if r.IntN(2) == 0 {
			sent, _ = json.MarshalIndent(want, " ", "\t")
		}
		req, err := protocol.NewReader(split(string(sent), r.IntN(len(sent))), protocol.Limits{}).ReadRequest()
		if err != nil {
			t.Fatalf("%s: %v", sent, err)
		}
		for name, value := range want.Headers {
			if text, ok := value.(string); ok && req.Header.Get(name) != text {
				t.Fatalf("header %q is %q, want %q", name, req.Header.Get(name), text)
			}
		}
		written, err := writeRequest(req)
		var got standard
		var compact bytes.Buffer
		decoder := json.NewDecoder(strings.NewReader(written))
		decoder.UseNumber()
		if err != nil || decoder.Decode(&got) != nil || !reflect.DeepEqual(got, want) ||
			json.Compact(&compact, []byte(written)) != nil || compact.String() != strings.TrimRight(written, "\n") {
			t.Fatalf("%s\nwas written as\n%s, %v", sent, written, err)
		}
	}
}

func TestAnyBytesArriveIdenticalFromAnySource(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for i := range 200 {
		content := strings.Repeat(randomText(r), 1+r.IntN(1<<r.IntN(10))) + "\xff\xc3"[:r.IntN(3)]
		body := []protocol.Body{
			protocol.Text(content), protocol.Bytes([]byte(content)), protocol.Stream(strings.NewReader(content)),
			protocol.Stream(struct{ io.ReadSeeker }{strings.NewReader(content)}), protocol.Stream(iotest.HalfReader(strings.NewReader(content))),
		}[i%5]
		coding := []encoding.Coding{"", "identity", "gzip", "deflate", "br"}[r.IntN(5)]
		text, err := writeRequest(protocol.NewRequest("PUT", "/", body.WithEncoding(coding)))
		if err != nil || !json.Valid([]byte(text)) || !utf8.ValidString(text) {
			t.Fatalf("source %d in %q: %v", i%5, coding, err)
		}
		wantText(t, mustRead(t, text).Body, content)
	}
}

func FuzzReader(f *testing.F) {
	f.Add(withContent("a\n\"é😀", "identity"), uint16(90))
	f.Add(withContent("H4sIAAAAAAAAA0tMSgYAwkEkNQMAAAA=", "gzip"), uint16(3))
	f.Add("\uFEFF// c\n"+withHeaders(`{"Accept":["a/b",],/**/"x":{"y":[1e3,null]},"cookies":"a=b"}`)+"{}", uint16(1))
	f.Add(`{"jsontp":"1.0","status":{"code":200},"headers":{"date":""},"body":{"content":"\ud83d\ude00","encoding":""}}`, uint16(7))
	f.Fuzz(func(t *testing.T, text string, at uint16) {
		limits := protocol.Limits{MaxContentBytes: 1 << 20}
		whole := describeAll(strings.NewReader(text), limits)
		for _, src := range []io.Reader{split(text, min(int(at), len(text))), iotest.OneByteReader(strings.NewReader(text))} {
			if got := describeAll(src, limits); !slices.Equal(got, whole) {
				t.Fatalf("whole: %q\nsplit: %q", whole, got)
			}
		}
		if resp, err := readResponse(text); err == nil {
			if shown, err := writeResponse(resp, nil); err != nil || !json.Valid([]byte(shown)) {
				t.Fatalf("a response was shown as %s, %v", shown, err)
			}
		}
		req, err := protocol.NewReader(strings.NewReader(text), limits).ReadRequest()
		strict := json.Valid([]byte(text)) && utf8.ValidString(text) && strings.HasPrefix(text, "{")
		if strict && req == nil && !strings.Contains(err.Error(), "surrogate") && !strings.Contains(err.Error(), "limit") {
			t.Fatalf("strict JSON was not framed: %v", err)
		}
		if err != nil || req.Header.Has("expect") {
			return
		}
		_, _ = req.Body.Text()
		written, err := writeRequest(req)
		if err != nil || !json.Valid([]byte(written)) || describe(read(written)) != whole[0] {
			t.Fatalf("%s was written as %s, %v", whole[0], written, err)
		}
	})
}

// withHeader returns a request with one header, if that is valid.
func withHeader(name, value string) (*protocol.Request, bool) {
	headers, _ := json.Marshal(map[string]string{name: value})
	req, err := read(withHeaders(string(headers)))
	return req, err == nil && utf8.ValidString(value)
}

func FuzzDate(f *testing.F) {
	f.Add("2031-05-06T07:08:09Z-0330")
	f.Add("2031-05-06T7:08:09.1Z+00:00")
	f.Fuzz(func(t *testing.T, date string) {
		req, ok := withHeader("if-modified-since", date)
		if !ok {
			return
		}
		instant, ok := req.Header.Time("if-modified-since")
		zoned, err := time.Parse(protocol.TimeFormat, date)
		if !ok || err != nil || !zoned.Equal(instant) || zoned.Format(protocol.TimeFormat) != strings.Replace(date, "Z-0000", "Z+0000", 1) {
			t.Fatalf("%q passed, as %v", date, instant)
		}
	})
}

func FuzzCookies(f *testing.F) {
	f.Add(`a=1; b=x=y;; c=" "`)
	f.Fuzz(func(t *testing.T, header string) {
		req, ok := withHeader("cookies", header)
		if !ok {
			return
		}
		again := protocol.NewRequest("GET", "/", protocol.Body{})
		for name, value := range req.Cookies() {
			again.SetCookie(name, value)
		}
		text, err := writeRequest(again)
		if err != nil || !reflect.DeepEqual(mustRead(t, text).Cookies(), req.Cookies()) {
			t.Fatalf("%q became %s, %v", req.Cookies(), text, err)
		}
	})
}

func FuzzResource(f *testing.F) {
	for _, seed := range []string{"jsontp://a.example:1/b%2Fc/?d=%zz#e", "[::1]/a", "v1.2/./%2e%2e", "a.b/..."} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, resource string) {
		req, err := read(message("GET", resource, "{}", emptyBody))
		if err != nil {
			return
		}
		req.Pattern = "/{rest...}"
		path, rest := req.Path(), req.PathValue("rest")
		if path[0] != '/' || slices.Contains(strings.Split(path+"/"+rest, "/"), "..") || strings.ContainsAny(path, "\x00\n\x1b") {
			t.Fatalf("%q has the path %q, and the rest %q", resource, path, rest)
		}
		if again := (&protocol.Request{Resource: req.EscapedPath()}); again.Path() != path || again.Host() != "" {
			t.Fatalf("the path of %q is not its own path", resource)
		}
		req.Query()
	})
}
