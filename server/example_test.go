package server_test

import (
	"context"
	"fmt"
	"log"

	"github.com/go-jsontp/jsontp/client"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

func Example() {
	ctx := context.Background()
	mux := server.NewMux()
	mux.HandleFunc("GET /greetings/{name}", func(_ context.Context, req *protocol.Request) (*protocol.Response, error) {
		return protocol.NewResponse(200, protocol.Text("Good day, "+req.PathValue("name"))), nil
	})

	listener, err := server.Listen("127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	srv := &server.Server{Handler: mux}
	go srv.Serve(listener)
	defer srv.Shutdown(ctx)

	c := client.Client{BaseURL: "jsontp://" + listener.Addr().String()}
	for _, path := range []string{"/greetings/reader", "/farewells"} {
		resp, err := c.Get(ctx, path)
		if err != nil {
			fmt.Println(err)
			return
		}
		text, _ := resp.Body.Text()
		fmt.Printf("%d %q %s\n", resp.Status.Code, text, resp.Status.HumanMessage)
	}
	// Output:
	// 200 "Good day, reader" The request succeeded.
	// 404 "" nothing is served at "/farewells"
}
