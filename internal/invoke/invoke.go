// Package invoke calls a handler in the one way that the server, the HTTP gateway
// and middleware share.
package invoke

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/go-jsontp/jsontp/protocol"
)

// Serve returns h's final response, or an error. A panic is a [*Panic].
func Serve(ctx context.Context, h protocol.Handler, req *protocol.Request) (resp *protocol.Response, err error) {
	defer Catch(&err)
	switch resp, err = h.ServeJSONTP(ctx, req); {
	case resp == nil && err == nil:
		return nil, errors.New("the handler returned neither a response nor an error")
	case err == nil && resp.Status.Code < 200:
		err = fmt.Errorf("the handler returned the status %d, which cannot end an exchange", resp.Status.Code)
	}
	if err != nil && resp != nil {
		_ = resp.Body.Close()
	}
	return resp, err
}

// Admit asks h whether it wants a request's content. One that cannot be asked does.
func Admit(ctx context.Context, h protocol.Handler, req *protocol.Request) error {
	if a, ok := h.(protocol.Admitter); ok {
		return a.Admit(ctx, req)
	}
	return nil
}

// Unsendable returns the error to answer req with when its response cannot be
// written. After a write that is always a 500: a 4xx would say that nothing has changed.
func Unsendable(req *protocol.Request, cause error) error {
	err := fmt.Errorf("the response cannot be sent: %w", cause)
	if req.Method == "GET" || req.Method == "OPTIONS" {
		return err
	}
	return &protocol.Error{Code: 500, Err: err}
}

// A Panic is a recovered panic.
type Panic struct {
	cause string
	Stack []byte
}

// Recovered returns the Panic for what recover has just returned.
func Recovered(cause any) *Panic { return &Panic{fmt.Sprint(cause), debug.Stack()} }

func (p *Panic) Error() string { return "panic: " + p.cause }

// Catch turns a panic into an error. It must itself be the deferred call.
func Catch(err *error) {
	if cause := recover(); cause != nil {
		*err = Recovered(cause)
	}
}
