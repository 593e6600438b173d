package client_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/go-jsontp/jsontp/client"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

func ExampleClient_Do() {
	ctx := context.Background()
	listener, err := server.Listen("127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	srv := &server.Server{Handler: protocol.HandlerFunc(func(_ context.Context, req *protocol.Request) (*protocol.Response, error) {
		return protocol.NewResponse(201, protocol.Text(fmt.Sprint(req.Body.Len(), " bytes stored"))), nil
	})}
	go srv.Serve(listener)
	defer srv.Shutdown(ctx)

	var c client.Client
	req := protocol.NewRequest("PUT", "jsontp://"+listener.Addr().String()+"/list.txt", protocol.Stream(strings.NewReader("flour, eggs")))
	req.Header.Set("expect", "100-continue") // ask before the content goes
	resp, err := c.Do(ctx, req)
	if err != nil {
		fmt.Println("no response:", err)
		return
	}
	text, _ := resp.Body.Text()
	fmt.Println(resp.Status.Code, text)
	// Output: 201 11 bytes stored
}
