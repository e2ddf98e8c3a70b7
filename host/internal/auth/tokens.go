package auth

import (
	"crypto/rand"
	"crypto/sha256"
	"strconv"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// A pair of tokens is one ticket. The refresh token is its secret. The access token is a JWT that
// names it by its digest, and holds only while it exists.

const (
	tokenIssuer    = "graft"
	maxTokenLength = 2048
)

var (
	signingKeyKey = graph.Key("auth.key")
	tokenParser   = jwt.NewParser(jwt.WithValidMethods([]string{"HS256"}), jwt.WithExpirationRequired(), jwt.WithStrictDecoding())
)

// knownToken is what an access token with a valid signature says.
type knownToken struct {
	ticket  ticket
	expires time.Time
}

// signingKey returns nil if the tenant has never issued a token.
func signingKey(tx *objects.Tx) ([]byte, error) {
	if secret := jwtSecret.Get(tx.App.Config); secret != "" && tx.App.IsDefault() {
		return []byte(secret), nil
	}
	return tx.Store().Get(signingKeyKey)
}

// ticketSurplus is how long a pair's ticket outlives its refresh token, for the access token's sake.
func ticketSurplus(tx *objects.Tx) time.Duration {
	return max(0, accessLife.Get(tx.App.Config)-refreshLife.Get(tx.App.Config))
}

// issueTokens returns the result of the token endpoint.
func issueTokens(user *objects.Object) (*value.Map, error) {
	tx := user.Tx()
	key, err := signingKey(tx)
	if err == nil && key == nil {
		key = []byte(rand.Text() + rand.Text())
		err = tx.Store().Set(signingKeyKey, key)
	}
	if err != nil {
		return nil, err
	}
	refresh, err := issue(tx, user.ID(), tokenTicket, refreshLife.Get(tx.App.Config)+ticketSurplus(tx))
	if err != nil {
		return nil, err
	}
	now, digest := time.Now(), parseTicket(tokenTicket, refresh).digest
	expires := jwt.NewNumericDate(now.Add(accessLife.Get(tx.App.Config)))
	access, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.RegisteredClaims{Issuer: tokenIssuer, Subject: user.ID().String(),
		ID: secretEncoding.EncodeToString(digest[:]), IssuedAt: jwt.NewNumericDate(now), ExpiresAt: expires}).SignedString(key)
	return value.MapOf("access_token", access, "refresh_token", refresh, "token_type", "Bearer",
		"expiration_date", strconv.FormatInt(expires.UnixMilli(), 10)), err
}

// spendRefreshToken ends a pair of tokens and returns their user, or nil.
func spendRefreshToken(tx *objects.Tx, secret string) (*objects.Object, error) {
	pair := parseTicket(tokenTicket, secret)
	if expires, err := pair.peek(tx); err != nil || time.Until(expires) <= ticketSurplus(tx) {
		return nil, err
	}
	return pair.spend(tx)
}

func userByToken(tx *objects.Tx, token string) (*objects.Object, error) {
	tokens := &memoryOf(tx.App).tokens
	known, found := tokens.get(token)
	if !found {
		key, err := signingKey(tx)
		if known, found = parseToken(token, key); !found {
			return nil, err
		}
		tokens.put(strings.Clone(token), known)
	}
	expires, err := known.ticket.peek(tx)
	if now := time.Now(); err != nil || !now.Before(expires) || !now.Before(known.expires) {
		return nil, err
	}
	return activeUser(tx, known.ticket.user), nil
}

func parseToken(token string, key []byte) (knownToken, bool) {
	if len(key) == 0 || len(token) > maxTokenLength {
		return knownToken{}, false
	}
	var claims jwt.RegisteredClaims
	if _, err := tokenParser.ParseWithClaims(token, &claims, func(*jwt.Token) (any, error) { return key, nil }); err != nil {
		return knownToken{}, false
	}
	user, isID := graph.ParseID(claims.Subject)
	digest, err := secretEncoding.DecodeString(claims.ID)
	if !isID || err != nil || len(digest) != sha256.Size {
		return knownToken{}, false
	}
	return knownToken{ticket{user, tokenTicket, [sha256.Size]byte(digest)}, claims.ExpiresAt.Time}, true
}
