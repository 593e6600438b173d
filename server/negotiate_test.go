package server_test

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

func TestNegotiationAndConditions(t *testing.T) {
	modified := time.Date(2030, 3, 4, 12, 0, 0, 900_000_000, time.UTC)
	var writes atomic.Int32
	page := func(context.Context, *protocol.Request) (*protocol.Response, error) {
		resp := protocol.NewResponse(200, protocol.Text("hej"))
		resp.Header.Set("content-type", "text/html; charset=utf-8")
		resp.Header.Set("language", "sv-SE")
		resp.Header.SetTime("last-modified", modified)
		return resp, nil
	}
	write := func(_ context.Context, req *protocol.Request) (*protocol.Response, error) {
		if err := server.CheckUnmodified(req, map[string]time.Time{"/doc": modified}[req.Path()]); err != nil {
			return nil, err
		}
		writes.Add(1)
		return protocol.NewResponse(201, protocol.Text("\xff")), nil
	}
	mux := server.NewMux()
	mux.HandleFunc("GET /doc", page)
	mux.HandleFunc("GET /bare", say("text"))
	mux.HandleFunc("GET /binary", say("\xff"))
	mux.HandleFunc("GET /gone", func(context.Context, *protocol.Request) (*protocol.Response, error) {
		return nil, protocol.Errorf(404, "gone")
	})
	mux.HandleFunc("PUT /{any}", write, server.Conditional(), server.Consumes("text/csv"), server.Produces("image/png"), server.Languages("de-DE", "fr-FR"))
	mux.HandleFunc("POST /doc", write)
	p := startTCP(t, &server.Server{Handler: mux, Language: "nl-NL"}).dial()

	const early, same = `"2030-03-04T11:59:59Z+0000"`, `"2030-03-04T14:00:00Z+0200"`
	for _, c := range []struct {
		name, line, headers string
		code                int
		language            string
	}{
		{"a GET is held to its response's type", "GET /doc", `"accept":"application/json"`, 415, ""},
		{"and language", "GET /doc", `"accept-language":"nl-NL"`, 406, ""},
		{"which may be any", "GET /doc", `"accept":["text/*"],"accept-language":"sv-FI"`, 200, "sv-SE"},
		{"q=0 excludes beside a wildcard", "GET /doc", `"accept":"*/*, text/html;q=0"`, 415, ""},
		{"the server's language is the default", "GET /bare", `"accept-language":"nl-BE"`, 200, "nl-NL"},
		{"and the only one", "GET /bare", `"accept-language":"en-US"`, 406, ""},
		{"text without a type may be JSON", "GET /bare", `"accept":"application/json"`, 200, ""},
		{"but no image", "GET /bare", `"accept":"image/png"`, 415, ""},
		{"binary content needs a compression", "GET /binary", `"accept-encoding":"identity"`, 412, ""},
		{"a GET needs some coding", "GET /bare", `"accept-encoding":[]`, 412, ""},
		{"so does OPTIONS", "OPTIONS /bare", `"accept-encoding":"zstd"`, 412, ""},
		{"an error stays what it is", "GET /gone", `"accept":"a/b","accept-language":"ja-JP","accept-encoding":"zstd"`, 404, ""},
		{"no route comes before all that", "PUT /a/b", `"accept-encoding":"zstd","if-unmodified-since":` + same, 404, ""},

		{"a write's type is checked first", "PUT /doc", `"content-type":"a/b","accept-language":"ja-JP"`, 415, ""},
		{"so is accept", "PUT /doc", `"accept":"text/plain","accept-language":"ja-JP"`, 415, ""},
		{"then its language", "PUT /doc", `"accept-language":"nl-NL","accept-encoding":"zstd"`, 406, ""},
		{"then its coding", "PUT /doc", `"accept-encoding":"*;q=0"`, 412, ""},
		{"the chosen language labels the response", "PUT /doc", `"content-type":"TEXT/csv;header=absent","accept-language":"fr-CA"`, 201, "fr-FR"},
		{"a write that is done is no refusal", "POST /doc", `"accept":"a/b","accept-encoding":"identity"`, 201, "nl-NL"},

		{"a fraction of a second is no change", "GET /doc", `"if-modified-since":` + same, 304, "sv-SE"},
		{"a second is", "GET /doc", `"if-modified-since":` + early, 200, ""},
		{"negotiation comes before a 304", "GET /doc", `"accept-encoding":"zstd","if-modified-since":` + same, 412, ""},
		{"a GET may ask for no change", "GET /doc", `"if-unmodified-since":` + early + `,"if-modified-since":` + same, 412, ""},
		{"a response without a time ignores conditions", "GET /bare", `"if-unmodified-since":` + early, 200, ""},
		{"a missing resource fails a condition", "GET /gone", `"if-modified-since":` + early, 412, ""},
		{"also that of a write", "PUT /new", `"if-unmodified-since":` + same, 412, ""},
		{"a stale write is refused", "PUT /doc", `"if-unmodified-since":` + early, 412, ""},
		{"a fresh one runs", "PUT /doc", `"if-unmodified-since":` + same, 201, "de-DE"},
		{"unless its route does not check", "POST /doc", `"if-unmodified-since":` + same, 412, ""},
		{"if-modified-since is only for GET", "POST /doc", `"if-modified-since":` + same, 201, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			p.t = t
			r := p.send(ask(c.line, c.headers, "")).expect(c.code, "")
			if ran := writes.Swap(0) == 1; ran != (c.code == 201) || c.language != "" && r.Headers["language"] != c.language {
				t.Errorf("the write ran: %v; the headers: %v", ran, r.Headers)
			}
			if c.code == 304 && (r.Body.Content != "" || r.Headers["last-modified"] != "2030-03-04T12:00:00Z+0000") {
				t.Errorf("the 304 is %+v", r)
			}
		})
	}
}

func TestNoHandlerWritesForAPeerThatAcceptsNoCoding(t *testing.T) {
	var ran atomic.Bool
	write := protocol.HandlerFunc(func(ctx context.Context, req *protocol.Request) (*protocol.Response, error) {
		ran.Store(true)
		return echo(ctx, req)
	})
	mounted := server.NewMux()
	mounted.Mount("/", write)
	for _, h := range []protocol.Handler{write, mounted} {
		p := startTCP(t, &server.Server{Handler: h}).dial()
		if p.send(ask("DELETE /a", `"accept-encoding":"compress"`, "")).expect(412, "accept-encoding"); ran.Load() {
			t.Errorf("%T ran", h)
		}
	}
}

func TestASharedResponseIsNeverChanged(t *testing.T) {
	shared := protocol.NewResponse(200, protocol.Text(strings.Repeat("again ", 100)))
	shared.Header.Set("date", "whenever")
	before := *shared
	mux := server.NewMux(server.Languages("it-IT"))
	for _, pattern := range []string{"GET /", "OPTIONS /"} {
		mux.HandleFunc(pattern, func(context.Context, *protocol.Request) (*protocol.Response, error) { return shared, nil })
	}
	p := startTCP(t, &server.Server{Handler: mux}).dial()
	p.send(ask("OPTIONS /", "", "")).expect(200, "again")
	if r := p.send(ask("GET /", `"accept-encoding":"br"`, "")).expect(200, ""); r.Body.Encoding != "br" || r.Headers["date"] == "whenever" || *shared != before {
		t.Errorf("got %+v from %+v", r, shared)
	}
}
