// Umf exchanges signed UMF messages, and shows that a forged one is refused.
package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/go-jsontp/jsontp/client"
	"github.com/go-jsontp/jsontp/encoding/umf"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

type setting struct {
	Room    string  `json:"room,omitempty"`
	Celsius float64 `json:"celsius"`
}

// Real peers would each read the secret from their configuration.
var secret = []byte(rand.Text())

func main() {
	router := &umf.Router{Secret: secret}
	umf.Handle(router, "heating:[put]/rooms/{room}", func(ctx context.Context, in setting) (setting, error) {
		return setting{Room: umf.PathValue(ctx, "room"), Celsius: min(in.Celsius, 24)}, nil
	})
	mux := server.NewMux()
	mux.Handle("POST /umf", router)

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
	m, err := umf.New("heating:[put]/rooms/attic", "panel:/", setting{Celsius: 30})
	if err != nil {
		return err
	}
	m.TTL = new(time.Minute) // limits how long a copy could be sent again

	// The codec signs the request, and verifies the reply.
	reply, err := client.Call[*umf.Message](ctx, c, "POST", "/umf", m, umf.Codec{Secret: secret})
	if err != nil {
		return err
	}
	var set setting
	if err := reply.DecodeBody(&set); err != nil {
		return err
	}
	fmt.Printf("%s is set to %v °C; the reply is to our message: %v\n", set.Room, set.Celsius, reply.RMID == m.MID)

	_, err = client.Call[*umf.Message](ctx, c, "POST", "/umf", m, umf.Codec{Secret: []byte("a guess")})
	if e, ok := errors.AsType[*protocol.Error](err); ok && e.Remote {
		fmt.Println("with another secret:", e.Code)
		return nil
	}
	return err
}
