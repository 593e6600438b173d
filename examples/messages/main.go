// Messages sends notices beside a result in two ways: X-Messages in a header, and
// Message API elements inside the XML.
package main

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"log"

	"github.com/go-jsontp/jsontp/client"
	"github.com/go-jsontp/jsontp/encoding"
	"github.com/go-jsontp/jsontp/encoding/messageapi"
	"github.com/go-jsontp/jsontp/encoding/xmessages"
	"github.com/go-jsontp/jsontp/server"
)

type sample struct {
	XMLName  xml.Name             `xml:"Record"`
	Name     string               `xml:"name,attr"`
	Grams    float64              `xml:"grams,attr"`
	Messages []messageapi.Message `xml:",any"`
}

func weigh(ctx context.Context, _ struct{}) (sample, error) {
	s := sample{Name: server.RequestFromContext(ctx).PathValue("name"), Grams: 0.4}
	s.Messages = append(s.Messages, messageapi.Message{
		Type:        messageapi.TypeWarning,
		ID:          "NSSM_NEAR_LIMIT",
		Description: "The scale is unreliable below one gram.",
	})
	return s, xmessages.Add(ctx, xmessages.Message{Text: "The scale is due for calibration."})
}

func main() {
	mux := server.NewMux()
	mux.Use(xmessages.Middleware)
	mux.Handle("GET /samples/{name}", server.Typed(weigh, encoding.XML{}))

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
	resp, err := c.Get(ctx, "/samples/basalt")
	if err != nil {
		return err
	}
	if err := resp.Err(); err != nil {
		return err
	}
	var s sample
	if err := resp.Decode(&s, encoding.XML{}); err != nil {
		return err
	}
	fmt.Printf("%q weighs %v g\n", s.Name, s.Grams)
	for _, m := range s.Messages {
		fmt.Printf("in the content: %q, %q\n", m.Type, m.Description)
	}
	notices, err := xmessages.FromHeader(resp.Header)
	for _, m := range notices {
		fmt.Printf("in the header: %q\n", m.Text)
	}
	return err
}
