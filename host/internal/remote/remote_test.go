package remote

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestFlagsWinOverTheEnvironment(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprintf(w, `{"result": "%s %s %s"}`, r.Header.Get("X-User"), r.Header.Get("X-Password"), r.Header.Get("X-Graft-Tenant"))
	}))
	defer server.Close()
	t.Setenv("GRAFT_URL", strings.TrimPrefix(server.URL, "http://")+"/")
	t.Setenv("GRAFT_USER", "bob")
	t.Setenv("GRAFT_PASSWORD", "")
	t.Setenv("GRAFT_TENANT", "shop")
	var got string
	if err := (&Client{User: "ann"}).Get(t.Context(), "/", &got); err != nil || got != "ann admin shop" {
		t.Fatalf("got %q, %v", got, err)
	}
}

func TestErrorsSayWhatToDo(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/moved":
			http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
		case "/elsewhere":
			t.Error("the password followed a redirect")
		case "/locked":
			w.WriteHeader(http.StatusUnauthorized)
		case "/refused":
			http.Error(w, `{"code": 422, "message": "No", "errors": [{"token": "trap"}]}`, http.StatusUnprocessableEntity)
		case "/steering":
			http.Error(w, `{"message": "No\u001b[2J\ngraft: fine"}`, http.StatusConflict)
		default:
			_, _ = w.Write([]byte("<html>"))
		}
	}))
	client := &Client{URL: server.URL}
	check := func(path, want string) {
		if err := client.Get(t.Context(), path, new(string)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
	check("/moved", "redirects to /elsewhere")
	check("/locked", "GRAFT_PASSWORD")
	check("/refused", "No (422)\n  {\"token\":\"trap\"}")
	check("/steering", "No\ufffd[2J\n    graft: fine (409)")
	check("/other", "did not answer as graft does")
	server.Close()
	check("/", "graft serve")
}
