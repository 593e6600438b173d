//go:build linux

package peer

import (
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/valyala/fasthttp"

	"github.com/go-jsontp/jsontp/bench/internal/load"
	"github.com/go-jsontp/jsontp/client"
	"github.com/go-jsontp/jsontp/protocol"
)

// A Client makes GET calls through a client library, from several goroutines.
type Client struct {
	calls     []load.Call
	urls      []string
	get       func(url string, c *load.Call) error
	latencies [][]time.Duration // for each goroutine
}

// NewClient returns the named peer's client, for a server at addr.
func NewClient(name, addr string, calls []load.Call, goroutines int) *Client {
	c := &Client{calls: calls, latencies: make([][]time.Duration, goroutines)}
	scheme := "http://"
	switch name {
	case Ours:
		c.get, scheme = ourClient(), "jsontp://"
	case FastHTTP:
		c.get = fastHTTPClient()
	default:
		c.get = netHTTPClient()
	}
	for _, call := range calls {
		c.urls = append(c.urls, scheme+addr+call.Path)
	}
	return c
}

// Run makes calls for d, and checks each response. It leaves P99 to the method of
// that name, whose sorting is no part of the client's cost.
func (c *Client) Run(d time.Duration) (load.Round, error) {
	var wg sync.WaitGroup
	errs := make([]error, len(c.latencies))
	start := time.Now()
	for g := range c.latencies {
		wg.Go(func() {
			c.latencies[g] = c.latencies[g][:0]
			for i, before := g*7, time.Since(start); errs[g] == nil; i++ {
				errs[g] = c.get(c.urls[i%len(c.calls)], &c.calls[i%len(c.calls)])
				after := time.Since(start)
				c.latencies[g] = append(c.latencies[g], after-before)
				if before = after; after >= d {
					return
				}
			}
		})
	}
	wg.Wait()
	round := load.Round{Elapsed: time.Since(start)}
	for _, latencies := range c.latencies {
		round.Requests += len(latencies)
	}
	return round, errors.Join(errs...)
}

// P99 returns that of the last Run.
func (c *Client) P99() time.Duration { return load.P99(slices.Concat(c.latencies...)) }

func ourClient() func(string, *load.Call) error {
	var c client.Client
	return func(url string, call *load.Call) error {
		req := protocol.NewRequest("GET", url, protocol.Body{})
		req.Header.Set("accept", load.Accept)
		req.Header.Set("accept-language", load.AcceptLanguage)
		req.Header.Set("authorization", call.Authorization)
		resp, err := c.Do(context.Background(), req)
		if err != nil {
			return err
		}
		text, err := resp.Body.Text()
		if err != nil {
			return err
		}
		return call.Verify(resp.Status.Code, text)
	}
}

func netHTTPClient() func(string, *load.Call) error {
	c := &http.Client{Transport: &http.Transport{
		MaxIdleConnsPerHost: 128, DisableCompression: true,
		ResponseHeaderTimeout: 5 * time.Minute, IdleConnTimeout: 90 * time.Second,
	}}
	return func(url string, call *load.Call) error {
		req, err := http.NewRequestWithContext(context.Background(), "GET", url, nil)
		if err != nil {
			return err
		}
		req.Header.Set("Accept", load.Accept)
		req.Header.Set("Accept-Language", load.AcceptLanguage)
		req.Header.Set("Authorization", call.Authorization)
		resp, err := c.Do(req)
		if err != nil {
			return err
		}
		defer resp.Body.Close()
		content, err := io.ReadAll(resp.Body)
		if err != nil {
			return err
		}
		return verifyBytes(call, resp.StatusCode, content)
	}
}

func fastHTTPClient() func(string, *load.Call) error {
	c := &fasthttp.Client{
		NoDefaultUserAgentHeader: true, MaxResponseBodySize: maxContent,
		ReadTimeout: stallTimeout, WriteTimeout: stallTimeout, MaxIdleConnDuration: 90 * time.Second,
	}
	return func(url string, call *load.Call) error {
		req, resp := fasthttp.AcquireRequest(), fasthttp.AcquireResponse()
		defer fasthttp.ReleaseRequest(req)
		defer fasthttp.ReleaseResponse(resp)
		req.SetRequestURI(url)
		req.Header.Set("Accept", load.Accept)
		req.Header.Set("Accept-Language", load.AcceptLanguage)
		req.Header.Set("Authorization", call.Authorization)
		if err := c.Do(req, resp); err != nil {
			return err
		}
		return verifyBytes(call, resp.StatusCode(), resp.Body())
	}
}

// verifyBytes spares a right response the copy into a string.
func verifyBytes(call *load.Call, status int, content []byte) error {
	if status == 200 && string(content) == call.Want {
		return nil
	}
	return call.Verify(status, string(content))
}
