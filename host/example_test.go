package host_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"

	"github.com/graft-dev/graft/host"
)

func ExampleStart() {
	ctx := context.Background()
	data, err := os.MkdirTemp("", "graft-data")
	check(err)
	server, err := host.Start(ctx, host.Options{
		Settings: map[string]string{"data": data, "listen": "127.0.0.1:0"},
		Log:      io.Discard,
	})
	check(err)

	response, err := http.Get(server.URL() + "/structr/health/ready")
	check(err)
	check(response.Body.Close())
	fmt.Println(response.Status)

	check(server.Shutdown(ctx))
	check(os.RemoveAll(data))
	// Output: 200 OK
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
