// Package middleware adds policy to a handler: a log, request ids, recovery, a
// timeout, authentication, a rate limit and retries.
//
// Each is a func(protocol.Handler) protocol.Handler, for a Mux's Use method or
// to call on any handler. A client is a handler too, so the same ones wrap it:
//
//	mux.Use(middleware.RequestID(), middleware.AccessLog(log), middleware.Token(secret))
//	retrying := middleware.Retry(middleware.RetryOptions{})(&client.Client{})
//
// The handlers that they return are safe for concurrent use, and change no
// response that they are given. Each is a [protocol.Admitter] that passes the
// question on, so a request is refused in the same way before its content comes
// as after.
package middleware

import (
	"context"

	"github.com/go-jsontp/jsontp/internal/invoke"
	"github.com/go-jsontp/jsontp/protocol"
)

// A layer serves with its own function, and admits what its check and then the
// next handler admit.
type layer struct {
	protocol.HandlerFunc
	next  protocol.Handler
	check func(*protocol.Request) error // may be nil
}

func (l *layer) Admit(ctx context.Context, req *protocol.Request) error {
	if l.check != nil {
		if err := l.check(req); err != nil {
			return err
		}
	}
	return invoke.Admit(ctx, l.next, req)
}

// wrap makes middleware of a function that stands in front of the next handler.
func wrap(serve func(context.Context, *protocol.Request, protocol.Handler) (*protocol.Response, error)) func(protocol.Handler) protocol.Handler {
	return func(next protocol.Handler) protocol.Handler {
		return &layer{next: next, HandlerFunc: func(ctx context.Context, req *protocol.Request) (*protocol.Response, error) {
			return serve(ctx, req, next)
		}}
	}
}

// refuse ends a request that goes no further. Its body is closed here because
// the client that would have done so is never called.
func refuse(req *protocol.Request, err error) (*protocol.Response, error) {
	_ = req.Body.Close()
	return nil, err
}

// discard frees a response that nobody will get; it may be nil.
func discard(resp *protocol.Response) {
	if resp != nil {
		_ = resp.Body.Close()
	}
}

// reportPattern lets outer middleware see the route that a mux chose for a copy
// of their request. Around a client it writes nothing, so a request can be shared.
func reportPattern(req, inner *protocol.Request) {
	if req.Pattern != inner.Pattern {
		req.Pattern = inner.Pattern
	}
}
