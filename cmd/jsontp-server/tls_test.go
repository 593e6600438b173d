package main_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/http"
	"testing"
	"time"

	"github.com/go-jsontp/jsontp/internal/testbin"
)

// certificate returns the files of a self-signed certificate for loopback, and the
// settings of a client that trusts it and presents it.
func certificate(t *testing.T) (certFile, keyFile string, config *tls.Config) {
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	cert := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	config = &tls.Config{RootCAs: x509.NewCertPool(), Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}}}
	config.RootCAs.AppendCertsFromPEM(cert)
	return file(t, "\ufeff"+string(cert)), file(t, string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))), config
}

func TestTLS(t *testing.T) {
	cert, key, config := certificate(t)
	s := testbin.StartServer(t, "--tls-cert", cert, "--tls-key", key, "--http", anyPort, "--proxy-protocol", "127.0.0.1", folder(t))
	s.WaitLog("jsontps://" + s.Addr)
	c := clientOf(t, s)
	c.BaseURL, c.TLSConfig = "jsontps://"+s.Addr, config
	do(t, c, 200, "GET /a.txt", "")
	do(t, clientOf(t, s), 400, "GET /a.txt", "")
	doHTTP(t, &http.Transport{TLSClientConfig: config}, 200, "GET https://"+s.Addrs[1]+"/a.txt", "")
	doHTTP(t, &http.Transport{}, 400, "GET http://"+s.Addrs[1]+"/a.txt", "")

	inside := tls.Client(dial(t, s.Addr, "PROXY TCP4 192.0.2.7 192.0.2.1 4321 8080\r\n"), &tls.Config{RootCAs: config.RootCAs, ServerName: "127.0.0.1"})
	_, err := inside.Write([]byte(getA))
	must(t, err)
	answer(t, inside, 200)
	s.WaitLog("192.0.2.7:4321")

	for _, url := range []string{"jsontps://" + s.Addr, "https://" + s.Addrs[1]} {
		do(t, clientOf(t, testbin.StartServer(t, "--proxy", url)), 502, "GET /a.txt", "")
		do(t, clientOf(t, testbin.StartServer(t, "--proxy", url, "--upstream-ca", cert)), 200, "GET /a.txt", "")
	}
}

func TestClientCertificates(t *testing.T) {
	cert, key, config := certificate(t)
	_, _, stranger := certificate(t)
	s := testbin.StartServer(t, "--tls-cert", cert, "--tls-key", key, "--tls-client-ca", cert, "--http", anyPort, folder(t))
	for name, certs := range map[string][]tls.Certificate{"known": config.Certificates, "unknown": stranger.Certificates, "none": nil} {
		t.Run(name, func(t *testing.T) {
			c := clientOf(t, s)
			c.TLSConfig = &tls.Config{RootCAs: config.RootCAs, Certificates: certs}
			if _, err := c.Get(t.Context(), "jsontps://"+s.Addr+"/a.txt"); (err == nil) != (name == "known") {
				t.Errorf("jsontps: error = %v", err)
			}
			web := &http.Client{Transport: &http.Transport{TLSClientConfig: c.TLSConfig, DisableKeepAlives: true}}
			resp, err := web.Get("https://" + s.Addrs[1] + "/a.txt")
			if err == nil {
				_ = resp.Body.Close()
			}
			if (err == nil) != (name == "known") {
				t.Errorf("https: error = %v", err)
			}
		})
	}
}
