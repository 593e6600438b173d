package middleware_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-jsontp/jsontp/middleware"
	"github.com/go-jsontp/jsontp/protocol"
)

func TestTimeout(t *testing.T) {
	deaf := handler(func(ctx context.Context, req *request) (*response, error) {
		time.Sleep(time.Minute)
		return fine()(ctx, req)
	})
	polite := handler(func(ctx context.Context, _ *request) (*response, error) {
		<-ctx.Done()
		return nil, ctx.Err()
	})
	for _, tt := range []struct {
		name        string
		h           handler
		limit, took time.Duration
		want        int
	}{
		{"a quick handler answers", fine(), time.Second, 0, 200},
		{"its error passes", answer(nil, protocol.Errorf(404, "no")), time.Second, 0, 404},
		{"one that heeds its context gets 504", polite, time.Second, time.Second, 504},
		{"so does one that ignores it", deaf, time.Second, time.Second, 504},
		{"zero is no limit", deaf, 0, time.Minute, 200},
		{"Goexit is an error", func(context.Context, *request) (*response, error) { runtime.Goexit(); return nil, nil }, time.Second, 0, 500},
	} {
		t.Run(tt.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				start := time.Now()
				resp, err := middleware.Timeout(tt.limit)(tt.h).ServeJSONTP(t.Context(), newRequest("GET", "/"))
				code := sent(resp, err).Status.Code
				if code != tt.want || time.Since(start) != tt.took || errors.Is(err, context.DeadlineExceeded) != (code == 504) {
					t.Errorf("got %d (%v) after %v", code, err, time.Since(start))
				}
				time.Sleep(time.Minute)
			})
		})
	}
}

func TestTimeoutKeepsACancellationApart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := middleware.Timeout(time.Hour)(handler(func(context.Context, *request) (*response, error) {
			cancel()
			time.Sleep(time.Second)
			return nil, nil
		})).ServeJSONTP(ctx, newRequest("GET", "/"))
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
		time.Sleep(time.Minute)
	})
}

func TestTimeoutDisposesOfALateResult(t *testing.T) {
	for name, late := range map[string]func(protocol.Body) handler{
		"response": func(b protocol.Body) handler { return answer(protocol.NewResponse(200, b), nil) },
		"error":    func(b protocol.Body) handler { return answer(nil, &protocol.Error{Code: 409, Body: b}) },
	} {
		synctest.Test(t, func(t *testing.T) {
			content, req := newStream("late"), newRequest("GET", "/")
			sent(middleware.Timeout(time.Second)(handler(func(ctx context.Context, req *request) (*response, error) {
				time.Sleep(time.Minute)
				req.Header.Set("late", "yes")
				return late(protocol.Stream(content))(ctx, req)
			})).ServeJSONTP(t.Context(), req))
			time.Sleep(time.Hour)
			if !content.closed.Load() || req.Header.Has("late") {
				t.Errorf("%s: closed %v, request %v", name, content.closed.Load(), req)
			}
		})
	}
}

func TestTimeoutContextLastsOnlyForAStream(t *testing.T) {
	for _, tt := range []struct {
		name  string
		body  protocol.Body
		lasts bool
	}{
		{"text", protocol.Text("x"), false},
		{"a stream", protocol.Stream(newStream("x")), true},
		{"a stream that can seek", protocol.Stream(strings.NewReader("x")), true},
	} {
		synctest.Test(t, func(t *testing.T) {
			contexts := make(chan context.Context, 1)
			resp := sent(middleware.Timeout(time.Second)(handler(func(ctx context.Context, _ *request) (*response, error) {
				contexts <- ctx
				return protocol.NewResponse(200, tt.body), nil
			})).ServeJSONTP(t.Context(), newRequest("GET", "/")))
			ctx := <-contexts
			if text, err := resp.Body.Text(); text != "x" || (ctx.Err() == nil) != tt.lasts {
				t.Errorf("%s: content %q, %v; context %v", tt.name, text, err, ctx.Err())
			}
			<-ctx.Done()
		})
	}
}

func explodeAfter(d time.Duration) handler {
	return func(context.Context, *request) (*response, error) {
		time.Sleep(d)
		panic(protocol.Errorf(403, "fuse\x1b"))
	}
}

func TestNoPanicIsLost(t *testing.T) {
	for _, tt := range []struct {
		name string
		h    protocol.Handler
		want int
	}{
		{"without a timeout", explodeAfter(0), 500},
		{"in time", middleware.Timeout(time.Second)(explodeAfter(0)), 500},
		{"late", middleware.Timeout(time.Second)(explodeAfter(time.Minute)), 504},
		{"late for the outer of two", middleware.Timeout(time.Second)(middleware.Timeout(time.Hour)(explodeAfter(time.Minute))), 504},
	} {
		t.Run(tt.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				log, logs := observe()
				resp := sent(middleware.Recover(log)(tt.h).ServeJSONTP(t.Context(), newRequest("GET", "/")))
				if resp.Status.Code != tt.want || strings.Contains(resp.Status.HumanMessage, "fuse") {
					t.Errorf("got %v", resp.Status)
				}
				time.Sleep(time.Hour)
				e := onlyEntry(t, logs)
				if e["error"] != `403 Forbidden: fuse\x1b` || !strings.Contains(fmt.Sprint(e["stack"]), "explodeAfter") {
					t.Errorf("logged %v", e)
				}
			})
		})
	}
}

type lines chan string

func (l lines) Write(p []byte) (int, error) { l <- string(p); return len(p), nil }

func TestLatePanicWithoutRecoverGoesToTheStandardLog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		out := make(lines, 1)
		defer log.SetOutput(log.Writer())
		log.SetOutput(out)
		sent(middleware.Timeout(time.Second)(explodeAfter(time.Minute)).ServeJSONTP(t.Context(), newRequest("GET", "/")))
		if line := <-out; !strings.Contains(line, "fuse") || !strings.Contains(line, "explodeAfter") {
			t.Errorf("logged %s", line)
		}
	})
}
