package conformance

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
)

// An address is where the server listens.
type address struct {
	network, dial string
	secure        bool
	site          string // a name for the forms of resource that have one
	path          string
}

func parseAddress(addr string) (address, error) {
	a := address{network: "tcp", site: "example.com"}
	if path, ok := strings.CutPrefix(addr, "unix:"); ok && path != "" {
		a.network, a.dial = "unix", path
		return a, nil
	}
	bad := fmt.Errorf("address %.80q is not host:port, jsontp://host:port, jsontps://host:port or unix:PATH", addr)
	if addr == "" || addr == "unix:" {
		return a, bad
	}
	if !strings.Contains(addr, "://") {
		addr = "jsontp://" + addr
	}
	u, err := url.Parse(addr)
	if err != nil || u.Scheme != "jsontp" && u.Scheme != "jsontps" || u.Host == "" || u.User != nil || strings.ContainsAny(addr, "?#") {
		return a, bad
	}
	host, port := cmp.Or(u.Hostname(), "localhost"), cmp.Or(u.Port(), "8080")
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return a, bad
	}
	// The specification shows only a dotted name in a resource.
	if _, err := netip.ParseAddr(host); err != nil && strings.Contains(host, ".") {
		a.site = host
	}
	a.dial, a.secure, a.path = net.JoinHostPort(host, port), u.Scheme == "jsontps", u.EscapedPath()
	return a, nil
}

func (a address) connect(ctx context.Context, config *tls.Config) (net.Conn, error) {
	if a.secure {
		return (&tls.Dialer{Config: config}).DialContext(ctx, a.network, a.dial)
	}
	return new(net.Dialer).DialContext(ctx, a.network, a.dial)
}
