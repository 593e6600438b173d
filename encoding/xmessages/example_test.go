package xmessages_test

import (
	"context"
	"fmt"
	"log"

	"github.com/go-jsontp/jsontp/encoding/xmessages"
	"github.com/go-jsontp/jsontp/protocol"
)

func ExampleMiddleware() {
	save := func(ctx context.Context, _ *protocol.Request) (*protocol.Response, error) {
		err := xmessages.Add(ctx, xmessages.Message{Text: "Draft saved", Type: new(1)})
		return protocol.NewResponse(200, protocol.Text("draft 7")), err
	}
	h := xmessages.Middleware(protocol.HandlerFunc(save))

	resp, err := h.ServeJSONTP(context.Background(), protocol.NewRequest("POST", "/drafts", protocol.Body{}))
	if err != nil {
		log.Fatal(err)
	}
	messages, err := xmessages.FromHeader(resp.Header)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(messages[0].Text, *messages[0].Type)
	// Output: Draft saved 1
}

func ExampleList_ASCII() {
	fmt.Println(xmessages.List{{Text: "Enregistré"}}.ASCII())
	// Output: [["Enregistr\u00e9"]] <nil>
}
