package objects

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"errors"
	"net/http"
	"sync"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/internal/password"
	"github.com/graft-dev/graft/storage/graph"
)

var encryptionSecret = config.String("application.encryption.secret", "",
	"The secret from which the key of Encrypted properties is derived. Values written with another secret read as null.")

type tenantCipher struct {
	once sync.Once
	aead cipher.AEAD
}

// cipher returns the tenant's AES-256-GCM, or nil if no secret is configured.
func (a *App) cipher() cipher.AEAD {
	c := Local[tenantCipher](&a.Locals)
	c.once.Do(func() {
		if secret := encryptionSecret.Get(a.Config); secret != "" {
			// These fail only for sizes other than the fixed ones used here.
			key, _ := hkdf.Key(sha256.New, []byte(secret), nil, "graft property "+a.Name, 32)
			block, _ := aes.NewCipher(key)
			c.aead, _ = cipher.NewGCMWithRandomNonce(block)
		}
	})
	return c.aead
}

func (tx *Tx) decrypt(sealed graph.Sealed) any {
	if aead := tx.App.cipher(); aead != nil {
		if text, err := aead.Open(nil, nil, []byte(sealed), nil); err == nil {
			return string(text)
		}
	}
	return nil
}

// plain gives the value that a stored one stands for.
func (tx *Tx) plain(p *schema.Property, stored any) any {
	if sealed, ok := stored.(graph.Sealed); ok && p.Kind == schema.Encrypted {
		return tx.decrypt(sealed)
	}
	return p.FromStored(stored)
}

// storable gives the form in which a converted value is stored.
func (tx *Tx) storable(p *schema.Property, v any) (any, error) {
	text, isText := v.(string)
	switch {
	case isText && p.Kind == schema.Password:
		return tx.hash(p, text)
	case isText && p.Kind == schema.Encrypted:
		aead := tx.App.cipher()
		if aead == nil {
			return nil, fault.Invalid(fault.Entry{Type: p.DeclaredBy, Property: p.Name, Token: "no_encryption_secret",
				Detail: "set the config key " + encryptionSecret.Name})
		}
		return graph.Sealed(aead.Seal(nil, nil, []byte(text), nil)), nil
	}
	return storableAny(v), nil
}

func (tx *Tx) hash(p *schema.Property, text string) (any, error) {
	if text == "" {
		return nil, nil
	}
	hash, err := password.Hash(tx.ctx, text)
	switch {
	case errors.Is(err, password.ErrTooLong):
		return nil, fault.Invalid(fault.Entry{Type: p.DeclaredBy, Property: p.Name, Token: "too_long", Detail: err.Error()})
	case errors.Is(err, password.ErrBusy):
		return nil, fault.New(http.StatusTooManyRequests, "Too many passwords are being checked").WithHeader("Retry-After", "1")
	}
	return graph.Sealed(hash), err
}

// storableAny keeps as JSON what the graph has no encoding for.
func storableAny(v any) any {
	if isStorable(v, true) {
		return v
	}
	return graph.JSON(value.AppendJSON(nil, v))
}

func isStorable(v any, listAllowed bool) bool {
	switch v := v.(type) {
	case *value.Map, *Object:
		return false
	case []any:
		for _, item := range v {
			if !listAllowed || !isStorable(item, false) {
				return false
			}
		}
		return listAllowed
	}
	return true
}
