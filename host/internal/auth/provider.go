package auth

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/graft-dev/graft/host/internal/config"
)

var _ = []*config.Definition{
	config.Family("oauth.*.client_id", "The client's id at the provider `*`. Setting it turns on `/oauth/*/login`."),
	config.Family("oauth.*.client_secret", "The client's secret."),
	config.Family("oauth.*.issuer", "An OpenID Connect issuer URL. The three endpoints are then discovered, and the ID token's signature is checked."),
	config.Family("oauth.*.authorization_location", "The provider's authorization endpoint."),
	config.Family("oauth.*.token_location", "The provider's token endpoint."),
	config.Family("oauth.*.user_details_resource_uri", "The provider's userinfo endpoint."),
	config.Family("oauth.*.redirect_uri", "Where the provider sends the browser back; by default `/oauth/*/auth` at the base URL."),
	config.Family("oauth.*.scope", "The scopes to ask for; by default `openid email`."),
	config.Family("oauth.*.return_uri", "Where the browser goes after the login; by default `/`."),
	config.Family("oauth.*.error_uri", "Where the browser goes after a failure; by default `/error`."),
	config.Family("oauth.*.trust_email", "`true` accepts an address that comes without `email_verified`. Set it only for a provider that gives out verified addresses alone."),
}

const (
	providerTimeout = 10 * time.Second
	maxUserDetails  = 1 << 20
)

var (
	providerName   = regexp.MustCompile(`^[a-z0-9_-]{1,64}$`)
	providerClient = &http.Client{Timeout: providerTimeout}
)

// provider is an OAuth or OpenID Connect service that the operator has configured.
type provider struct {
	name   string
	config *config.Config
	oauth  oauth2.Config
	// discovered is nil without an issuer.
	discovered *oidc.Provider
	detailsURL string
}

// providerNamed returns nil for a provider that is not configured.
func providerNamed(cfg *config.Config, name string) *provider {
	if p := (&provider{name: name, config: cfg}); providerName.MatchString(name) && p.setting("client_id") != "" {
		return p
	}
	return nil
}

func (p *provider) setting(key string) string { return p.config.Text("oauth." + p.name + "." + key) }

// prepare finds the provider's endpoints.
func (p *provider) prepare(ctx context.Context, issuers *cache[string, *oidc.Provider], baseURL string) (err error) {
	var endpoint oauth2.Endpoint
	if issuer := p.setting("issuer"); issuer != "" {
		if p.discovered, _ = issuers.get(issuer); p.discovered == nil {
			if p.discovered, err = oidc.NewProvider(oidc.ClientContext(ctx, providerClient), issuer); err != nil {
				return err
			}
			issuers.put(issuer, p.discovered)
		}
		endpoint, p.detailsURL = p.discovered.Endpoint(), p.discovered.UserInfoEndpoint()
	}
	endpoint.AuthURL = cmp.Or(p.setting("authorization_location"), endpoint.AuthURL)
	endpoint.TokenURL = cmp.Or(p.setting("token_location"), endpoint.TokenURL)
	p.detailsURL = cmp.Or(p.setting("user_details_resource_uri"), p.detailsURL)
	if endpoint.AuthURL == "" || endpoint.TokenURL == "" {
		return fmt.Errorf("set oauth.%s.issuer, or its authorization_location and token_location", p.name)
	}
	p.oauth = oauth2.Config{ClientID: p.setting("client_id"), ClientSecret: p.setting("client_secret"), Endpoint: endpoint,
		RedirectURL: cmp.Or(p.setting("redirect_uri"), "/oauth/"+p.name+"/auth"),
		Scopes:      strings.Fields(strings.ReplaceAll(cmp.Or(p.setting("scope"), "openid email"), ",", " "))}
	if strings.HasPrefix(p.oauth.RedirectURL, "/") {
		p.oauth.RedirectURL = baseURL + p.oauth.RedirectURL
	}
	return nil
}

// identity is what a provider says of a user.
type identity struct {
	Address string `json:"email"`
	// Verified is a Boolean, or with some providers its text.
	Verified any `json:"email_verified"`
}

// verifiedAddress trades a code for the user's e-mail address.
func (p *provider) verifiedAddress(ctx context.Context, code string, a attempt) (string, error) {
	ctx = oidc.ClientContext(ctx, providerClient)
	token, err := p.oauth.Exchange(ctx, code, oauth2.VerifierOption(string(a)))
	if err != nil {
		return "", err
	}
	who, err := p.identityInToken(ctx, token, a.state())
	// Without an issuer the provider need not speak OpenID Connect, and the user details decide.
	if err != nil && p.discovered != nil {
		return "", err
	}
	if (who.Address == "" || who.Verified == nil) && p.detailsURL != "" {
		if who, err = p.userDetails(ctx, token); err != nil {
			return "", err
		}
	}
	switch {
	case normalAddress(who.Address) == "":
		return "", cmp.Or(err, errors.New("the provider gave no e-mail address"))
	case who.Verified == true, who.Verified == "true", who.Verified == nil && strings.EqualFold(p.setting("trust_email"), "true"):
		return normalAddress(who.Address), nil
	}
	return "", errors.New("the provider does not say that the e-mail address is verified")
}

func (p *provider) identityInToken(ctx context.Context, token *oauth2.Token, nonce string) (who identity, err error) {
	// Without an issuer there are no keys. The token came straight from the token endpoint, which
	// OpenID Connect Core 3.1.3.7 accepts in place of a signature.
	verifier := oidc.NewVerifier("", nil, &oidc.Config{ClientID: p.oauth.ClientID, SkipIssuerCheck: true, InsecureSkipSignatureCheck: true})
	if p.discovered != nil {
		verifier = p.discovered.Verifier(&oidc.Config{ClientID: p.oauth.ClientID})
	}
	raw, _ := token.Extra("id_token").(string)
	idToken, err := verifier.Verify(ctx, raw)
	if err != nil {
		return who, err
	}
	if idToken.Nonce != nonce {
		return who, errors.New("the ID token belongs to another login")
	}
	err = idToken.Claims(&who)
	return who, err
}

func (p *provider) userDetails(ctx context.Context, token *oauth2.Token) (who identity, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, p.detailsURL, nil)
	if err != nil {
		return who, err
	}
	token.SetAuthHeader(request)
	request.Header.Set("Accept", "application/json")
	answer, err := providerClient.Do(request)
	if err != nil {
		return who, err
	}
	defer func() { _ = answer.Body.Close() }() // it was only read
	if answer.StatusCode != http.StatusOK {
		return who, fmt.Errorf("the request for user details gave %s", answer.Status)
	}
	err = json.NewDecoder(io.LimitReader(answer.Body, maxUserDetails)).Decode(&who)
	return who, err
}
