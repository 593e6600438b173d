package middleware_test

import (
	"strings"
	"testing"

	"github.com/go-jsontp/jsontp/middleware"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
	"github.com/go-jsontp/jsontp/server/servertest"
)

func TestToken(t *testing.T) {
	for _, tt := range []struct {
		name, tokens, header string
		want                 int
	}{
		{"the bare token passes", "sesame", "sesame", 200},
		{"Bearer passes", "sesame", "Bearer sesame", 200},
		{"bearer passes in any case and spacing", "sesame", "bEARER   sesame", 200},
		{"either of two passes", "old,new", "new", 200},
		{"a token may itself start with Bearer", "Bearer x", "Bearer x", 200},
		{"an empty header is refused", "sesame", "", 401},
		{"a prefix is refused", "sesame", "sesam", 401},
		{"a longer token is refused", "sesame", "sesame1", 401},
		{"the token's case counts", "sesame", "SESAME", 401},
		{"another scheme is refused", "sesame", "Basic sesame", 401},
		{"an empty token does not match an empty header", "", "", 401},
		{"an empty token does not match an empty bearer", ",sesame", "Bearer ", 401},
	} {
		t.Run(tt.name, func(t *testing.T) {
			h := middleware.Token(strings.Split(tt.tokens, ",")...)(fine())
			req, content := newRequest("PUT", "/", "authorization", tt.header), newStream("x")
			if err := h.(protocol.Admitter).Admit(t.Context(), req); (err == nil) != (tt.want == 200) {
				t.Errorf("Admit: %v", err)
			}
			req.Body = protocol.Stream(content)
			resp := sent(h.ServeJSONTP(t.Context(), req))
			if resp.Status.Code != tt.want || strings.Contains(resp.Status.HumanMessage, "sesam") {
				t.Errorf("got %v, want %d and no token", resp.Status, tt.want)
			}
			if content.closed.Load() != (tt.want == 401) {
				t.Errorf("body closed: %v", content.closed.Load())
			}
		})
	}
}

func TestTokenRefusesBeforeTheRouteAndTheContent(t *testing.T) {
	mux := server.NewMux()
	mux.Use(middleware.RequestID(), middleware.Token("sesame"))
	mux.Handle("PUT /vault", fine())
	ts := servertest.New(t, mux)
	for _, tt := range []struct {
		path, token string
		want        int
	}{{"/nowhere", "guess", 401}, {"/vault", "guess", 401}, {"/nowhere", "sesame", 404}, {"/vault", "sesame", 200}} {
		req, content := newRequest("PUT", tt.path, "authorization", tt.token, "expect", "100-continue"), newStream("gold")
		req.Body = protocol.Stream(content)
		resp := sent(ts.Client.Do(t.Context(), req))
		if resp.Status.Code != tt.want || content.read.Load() != (tt.want == 200) {
			t.Errorf("%v: got %d, content read: %v", tt, resp.Status.Code, content.read.Load())
		}
	}
}
