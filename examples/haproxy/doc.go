// Package haproxy holds haproxy.cfg, which spreads jsontp over two servers, and a
// test that restarts them in turn under load. See docs/operating.md.
package haproxy
