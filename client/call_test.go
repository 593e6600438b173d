package client_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/go-jsontp/jsontp/client"
	"github.com/go-jsontp/jsontp/encoding"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server/servertest"
)

type callPoint struct{ X, Y int }

func TestCallResults(t *testing.T) {
	for _, tt := range []struct {
		name                 string
		code                 int
		contentType, content string
		want                 callPoint
		errCode              int
		remote               bool
	}{
		{"unlabelled content is for the first codec", 200, "", `{"X":1}`, callPoint{X: 1}, 0, false},
		{"content-type picks the codec", 201, "text/xml", "<p><Y>2</Y></p>", callPoint{Y: 2}, 0, false},
		{"204 is the zero value", 204, "", "", callPoint{}, 0, false},
		{"an empty 200 is no result", 200, "", "", callPoint{}, 502, false},
		{"half a result is none", 200, "", `{"X":1,"Y":"two"}`, callPoint{}, 502, false},
		{"another media type is 502", 200, "text/html", `{"X":1}`, callPoint{}, 502, false},
		{"a redirect is the peer's error", 301, "", `{"X":1}`, callPoint{}, 301, true},
		{"so is a 401", 401, "", "who?", callPoint{}, 401, true},
	} {
		t.Run(tt.name, func(t *testing.T) {
			ts := servertest.New(t, protocol.HandlerFunc(func(context.Context, *protocol.Request) (*protocol.Response, error) {
				resp := protocol.NewResponse(tt.code, protocol.Text(tt.content))
				if tt.contentType != "" {
					resp.Header.Set("content-type", tt.contentType)
				}
				return resp, nil
			}))
			got, err := client.Call[callPoint](t.Context(), ts.Client, "GET", "/", nil, encoding.JSON{}, encoding.XML{})
			if got != tt.want || (err == nil) != (tt.errCode == 0) {
				t.Fatalf("got %v, %v", got, err)
			}
			if err == nil {
				return
			}
			e, ok := errors.AsType[*protocol.Error](err)
			if !ok || e.Code != tt.errCode || e.Remote != tt.remote || protocol.ErrorResponse(err).Status.Code != 502 {
				t.Fatalf("got %#v", err)
			}
			if text, _ := e.Body.Text(); e.Remote && text != tt.content {
				t.Errorf("the error's content is %q", text)
			}
		})
	}
}

func TestCallRequests(t *testing.T) {
	var got string
	h := protocol.HandlerFunc(func(_ context.Context, req *protocol.Request) (*protocol.Response, error) {
		text, err := req.Body.Text()
		got = fmt.Sprintf("%s|%s|%s", req.Header.Get("accept"), req.Header.Get("content-type"), text)
		return protocol.NewResponse(200, protocol.Text("7")), err
	})
	for _, tt := range []struct {
		name   string
		in     any
		codecs []encoding.Codec
		want   string
	}{
		{"JSON is the default", callPoint{1, 2}, nil, `application/json|application/json|{"X":1,"Y":2}`},
		{"nil is no content", nil, nil, "application/json||"},
		{"so is the empty struct", struct{}{}, nil, "application/json||"},
		{"all codecs are accepted", 1, []encoding.Codec{encoding.JSON{}, encoding.XML{}}, "application/json, application/xml, text/xml|application/json|1"},
	} {
		if n, err := client.Call[*int](t.Context(), h, "POST", "/", tt.in, tt.codecs...); err != nil || *n != 7 || got != tt.want {
			t.Errorf("%s: sent %s, got %v, %v", tt.name, got, n, err)
		}
	}
	if _, err := client.Call[struct{}](t.Context(), h, "DELETE", "/", nil); err != nil || got != "||" {
		t.Errorf("without output: sent %s, got %v", got, err)
	}
	got = "nothing"
	if _, err := client.Call[int](t.Context(), h, "POST", "/", make(chan int)); err == nil || got != "nothing" {
		t.Errorf("with what cannot be encoded: sent %s, got %v", got, err)
	}
}

func TestCallKeepsALocalErrorLocal(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := client.Call[int](ctx, servertest.New(t, nil).Client, "GET", "/", nil)
	if e, ok := errors.AsType[*protocol.Error](err); !errors.Is(err, context.Canceled) || !ok || e.Remote {
		t.Errorf("got %v", err)
	}
}
