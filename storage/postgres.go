package storage

import (
	"context"
	"errors"
)

func openPostgres(context.Context, Options) (Store, error) {
	return nil, errors.New("this build has no PostgreSQL store")
}
