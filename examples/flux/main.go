// Flux books seats through Flux actions, and shows how one fails.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"sync"

	"github.com/go-jsontp/jsontp/client"
	"github.com/go-jsontp/jsontp/encoding/flux"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

type booking struct {
	Seats uint `json:"seats"`
}

type vacancy struct {
	Left uint `json:"left"`
}

var errSoldOut = &flux.Error{Type: "SOLD_OUT", Message: "there are too few seats"}

func main() {
	var mu sync.Mutex
	left := uint(5)
	var actions flux.Router
	flux.Handle(&actions, "BOOK", func(_ context.Context, b booking) (vacancy, error) {
		mu.Lock()
		defer mu.Unlock()
		if b.Seats > left {
			return vacancy{}, errSoldOut
		}
		left -= b.Seats
		return vacancy{left}, nil
	})
	mux := server.NewMux()
	mux.Handle("POST /actions", &actions)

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
	for range 2 {
		switch v, err := book(ctx, c, 3); {
		case errors.Is(err, errSoldOut):
			fmt.Println("refused:", err)
		case err != nil:
			return err
		default:
			fmt.Println("booked; seats left:", v.Left)
		}
	}
	return nil
}

// book decodes the response whatever its status, since a failure is a Flux
// message too.
func book(ctx context.Context, c *client.Client, seats uint) (v vacancy, err error) {
	action, err := flux.New("BOOK", booking{seats})
	if err != nil {
		return v, err
	}
	req := protocol.NewRequest("POST", "/actions", protocol.Body{})
	if err := req.Encode(action, flux.Codec{}); err != nil {
		return v, err
	}
	resp, err := c.Do(ctx, req)
	if err != nil {
		return v, err
	}
	var reply flux.Message
	if err := resp.Decode(&reply, flux.Codec{}); err != nil {
		return v, errors.Join(resp.Err(), err)
	}
	err = reply.DecodePayload(&v)
	return v, err
}
