package server_test

import (
	"context"
	"fmt"
	"log"

	"github.com/go-jsontp/jsontp/encoding"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

func ExampleTyped() {
	type Order struct {
		Table string `json:"table"`
		Cups  int    `json:"cups"`
	}
	mux := server.NewMux()
	mux.Handle("POST /tables/{table}/orders", server.Typed(func(ctx context.Context, in Order) (Order, error) {
		in.Table = server.RequestFromContext(ctx).PathValue("table")
		server.ResponseFromContext(ctx).Status.Code = 202
		return in, nil
	}, encoding.JSON{}, encoding.XML{}))

	req := protocol.NewRequest("POST", "/tables/window/orders", protocol.Text(`{"cups": 2}`))
	req.Header.Set("accept", "application/xml")
	resp, err := mux.ServeJSONTP(context.Background(), req)
	if err != nil {
		log.Fatal(err)
	}
	text, _ := resp.Body.Text()
	fmt.Println(resp.Status.Code, text)
	// Output: 202 <Order><Table>window</Table><Cups>2</Cups></Order>
}
