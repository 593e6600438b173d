package middleware_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/go-jsontp/jsontp/middleware"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server/servertest"
)

func TestRequestID(t *testing.T) {
	h := middleware.RequestID()(handler(func(ctx context.Context, req *request) (*response, error) {
		return protocol.NewResponse(200, protocol.Text(middleware.RequestIDFromContext(ctx)+" "+req.Header.Get("x-request-id"))), nil
	}))
	seen := map[string]bool{"": true}
	for given, kept := range map[string]bool{"job-7/a": true, "": false, "a\nb": false, "é": false, strings.Repeat("x", 129): false} {
		resp := sent(h.ServeJSONTP(t.Context(), newRequest("GET", "/", "x-request-id", given)))
		id := resp.Header.Get("x-request-id")
		if text, _ := resp.Body.Text(); (id == given) != kept || seen[id] || text != id+" "+id {
			t.Errorf("given %q: the response has %q, and the handler saw %q", given, id, text)
		}
		seen[id] = true
	}
}

func TestRequestIDTravelsToAnUpstream(t *testing.T) {
	upstream := middleware.RequestID()(servertest.New(t, handler(func(_ context.Context, req *request) (*response, error) {
		return protocol.NewResponse(200, protocol.Text(req.Header.Get("x-request-id"))), nil
	})).Client)
	front := middleware.RequestID()(handler(func(ctx context.Context, _ *request) (*response, error) {
		return upstream.ServeJSONTP(ctx, newRequest("GET", "/"))
	}))
	if text, _ := sent(front.ServeJSONTP(t.Context(), newRequest("GET", "/", "x-request-id", "r9"))).Body.Text(); text != "r9" {
		t.Errorf("the upstream got the id %q", text)
	}
}

func TestRequestIDLabelsACopyOfAnError(t *testing.T) {
	shared := &protocol.Error{Code: 404}
	cause := fmt.Errorf("looking: %w", shared)
	_, err := middleware.RequestID()(answer(nil, cause)).ServeJSONTP(t.Context(), newRequest("GET", "/", "x-request-id", "r2"))
	if resp := sent(nil, err); resp.Status.Code != 404 || resp.Header.Get("x-request-id") != "r2" {
		t.Errorf("got %v", resp)
	}
	if shared.Header.Has("x-request-id") || !errors.Is(err, shared) || err.Error() != cause.Error() {
		t.Errorf("the error was changed or lost: %v", err)
	}
}
