package middleware_test

import (
	"context"
	"errors"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"

	"github.com/go-jsontp/jsontp/middleware"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
	"github.com/go-jsontp/jsontp/server/servertest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type (
	request  = protocol.Request
	response = protocol.Response
	handler  = protocol.HandlerFunc
)

// answer returns a handler with fixed results.
func answer(resp *response, err error) handler {
	return func(context.Context, *request) (*response, error) { return resp, err }
}

func fine() handler { return answer(protocol.NewResponse(200, protocol.Text("fine")), nil) }

// newRequest takes headers as names and values in turn.
func newRequest(method, url string, headers ...string) *request {
	req := protocol.NewRequest(method, url, protocol.Body{})
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	return req
}

// sent returns the response that a server would send.
func sent(resp *response, err error) *response {
	if err != nil {
		return protocol.ErrorResponse(err)
	}
	return resp
}

// A stream cannot seek, and knows whether it was read and closed.
type stream struct {
	r            io.Reader
	read, closed atomic.Bool
}

func newStream(s string) *stream { return &stream{r: strings.NewReader(s)} }

func (s *stream) Read(p []byte) (int, error) { s.read.Store(true); return s.r.Read(p) }
func (s *stream) Close() error               { s.closed.Store(true); return nil }

func all() map[string]func(protocol.Handler) protocol.Handler {
	return map[string]func(protocol.Handler) protocol.Handler{
		"AccessLog": middleware.AccessLog(zap.NewNop()),
		"RateLimit": middleware.RateLimit(middleware.RateLimitOptions{PerSecond: 1000}),
		"Recover":   middleware.Recover(zap.NewNop()),
		"RequestID": middleware.RequestID(),
		"Retry":     middleware.Retry(middleware.RetryOptions{}),
		"Timeout":   middleware.Timeout(time.Minute),
		"Token":     middleware.Token("sesame"),
	}
}

func TestEachPassesAdmitOnAndPatternBack(t *testing.T) {
	mux := server.NewMux()
	mux.Handle("PUT /shelves/{n}", fine())
	for name, wrap := range all() {
		t.Run(name, func(t *testing.T) {
			h := wrap(mux)
			err := h.(protocol.Admitter).Admit(t.Context(), newRequest("PUT", "/attic", "authorization", "sesame"))
			if e, ok := errors.AsType[*protocol.Error](err); !ok || e.Code != 404 {
				t.Errorf("Admit without a route: %v, want 404", err)
			}
			req := newRequest("PUT", "/shelves/1", "authorization", "sesame")
			if err := wrap(fine()).(protocol.Admitter).Admit(t.Context(), req); err != nil {
				t.Errorf("Admit before a plain handler: %v", err)
			}
			if _, err := h.ServeJSONTP(t.Context(), req); err != nil || req.Pattern != "PUT /shelves/{n}" {
				t.Errorf("got pattern %q, error %v", req.Pattern, err)
			}
		})
	}
}

func TestEachWorksOnBothSidesWithSharedMessages(t *testing.T) {
	for name, wrap := range all() {
		t.Run(name, func(t *testing.T) {
			shared := protocol.NewResponse(200, protocol.Text("fine"))
			h := wrap(servertest.New(t, wrap(answer(shared, nil))).Client)
			req := newRequest("GET", "/", "authorization", "sesame")
			before, asked := *shared, *req
			var wg sync.WaitGroup
			for range 8 {
				wg.Go(func() {
					resp := sent(h.ServeJSONTP(t.Context(), req))
					if text, _ := resp.Body.Text(); text != "fine" {
						t.Errorf("got %v with %q", resp.Status, text)
					}
				})
			}
			wg.Wait()
			if *shared != before || *req != asked {
				t.Errorf("a message was changed: %v, %v", req, shared)
			}
		})
	}
}

func TestEachPassesOnAMissingResponse(t *testing.T) {
	for name, wrap := range all() {
		resp, err := wrap(answer(nil, nil)).ServeJSONTP(t.Context(), newRequest("GET", "/", "authorization", "sesame"))
		if resp != nil || err != nil {
			t.Errorf("%s: got %v, %v", name, resp, err)
		}
	}
}
