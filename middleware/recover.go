package middleware

import (
	"context"
	"fmt"
	stdlog "log"
	"runtime/debug"

	"go.uber.org/zap"

	"github.com/go-jsontp/jsontp/internal/printable"
	"github.com/go-jsontp/jsontp/protocol"
)

// Recover turns a panic into an error, a 500 without detail, and logs it with its
// stack at error level. A nil logger means that of the standard package log.
//
// A server survives a panic anyway. Recover lets earlier middleware, such as the
// hook of a Mux's HandleErrors, answer it, and protects callers that are no server.
func Recover(log *zap.Logger) func(protocol.Handler) protocol.Handler {
	return wrap(func(ctx context.Context, req *protocol.Request, next protocol.Handler) (resp *protocol.Response, err error) {
		defer func() {
			if value := recover(); value != nil {
				p := caught(value)
				p.log(ctx, log, req)
				resp, err = nil, &protocol.Error{Code: 500, Err: fmt.Errorf("panic: %v", p.value)}
			}
		}()
		return next.ServeJSONTP(context.WithValue(ctx, panicLogKey{}, log), req)
	})
}

// panicLogKey finds Recover's logger, for a panic that comes after it has returned.
type panicLogKey struct{}

// A panicked carries a panic from one goroutine to another with its first stack.
type panicked struct {
	value any
	stack []byte
}

// caught must be called by the deferred function that recovered the value.
func caught(value any) *panicked {
	if p, ok := value.(*panicked); ok {
		return p
	}
	return &panicked{value, debug.Stack()}
}

func (p *panicked) Error() string { return fmt.Sprintf("%v\n\n%s", p.value, p.stack) }

func (p *panicked) log(ctx context.Context, log *zap.Logger, req *protocol.Request) {
	cause := printable.Line(fmt.Sprint(p.value))
	if log == nil {
		stdlog.Printf("jsontp: panic in a handler: %s\n%s", cause, p.stack)
		return
	}
	log.Error("panic", append(describe(ctx, req), zap.String("error", cause), zap.ByteString("stack", p.stack))...)
}
