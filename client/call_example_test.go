package client_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"strings"

	"github.com/go-jsontp/jsontp/client"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

func ExampleCall() {
	ctx := context.Background()
	mux := server.NewMux()
	mux.Handle("POST /words", server.Typed(func(_ context.Context, text string) ([]string, error) {
		return strings.Fields(text), nil
	}))
	listener, err := server.Listen("127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	srv := &server.Server{Handler: mux}
	go srv.Serve(listener)
	defer srv.Shutdown(ctx)

	c := &client.Client{BaseURL: "jsontp://" + listener.Addr().String()}
	words, err := client.Call[[]string](ctx, c, "POST", "/words", "one small step")
	fmt.Printf("%q %v\n", words, err)

	_, err = client.Call[[]string](ctx, c, "GET", "/words", nil)
	if e, ok := errors.AsType[*protocol.Error](err); ok {
		fmt.Println(e.Code, e.Remote)
	}
	// Output:
	// ["one" "small" "step"] <nil>
	// 405 true
}
