// Hello starts a server with one route, and asks it for a greeting.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/go-jsontp/jsontp/client"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

func main() {
	mux := server.NewMux()
	mux.HandleFunc("GET /hello/{name}", func(_ context.Context, req *protocol.Request) (*protocol.Response, error) {
		return protocol.NewResponse(200, protocol.Text("Hello there, "+req.PathValue("name")+".")), nil
	})

	listener, err := server.Listen("127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	srv := &server.Server{Handler: mux}
	go func() { _ = srv.Serve(listener) }()
	err = ask(context.Background(), &client.Client{BaseURL: "jsontp://" + listener.Addr().String()})
	if err := errors.Join(err, srv.Close()); err != nil {
		log.Fatal(err)
	}
}

func ask(ctx context.Context, c *client.Client) error {
	resp, err := c.Get(ctx, "/hello/gopher")
	if err != nil {
		return err
	}
	text, err := resp.Body.Text()
	fmt.Println(resp.Status.Code, text)
	return err
}
