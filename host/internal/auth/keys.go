package auth

import (
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
)

const (
	policyPrefix    = "security.passwordpolicy."
	twoFactorPrefix = "security.twofactorauthentication."
	minSecretLength = 32
)

// BaseURLOverride is the URL under which users reach the server, or "".
var BaseURLOverride = config.Define("application.baseurl.override", "",
	"The URL under which users reach the server, such as `https://app.example.com`. Mailed links and OAuth use it; by default, the listen address.", parseBaseURL)

var (
	adminPassword  = config.String("admin.password", "", "The password of the user `admin` at the first start, and at any start while it still is `admin`.")
	sessionTimeout = span("application.session.timeout", 1800, time.Second, "The idle seconds after which a session ends.")
	failureRate    = config.Int("security.login.failuresperminute", 60, "The failed logins that one client address may make in a minute, and likewise its requests for mail. Then it gets 429. 0 is no limit.")

	jwtSecret   = config.Define("security.jwt.secret", "", "The default tenant's key for signing tokens, of 32 characters or more. By default, and for other tenants, a stored random key.", parseSecret)
	accessLife  = span("security.jwt.expirationtime", 60, time.Minute, "The minutes for which an access token holds.")
	refreshLife = span("security.jwt.refreshtoken.expirationtime", 1440, time.Minute, "The minutes for which a refresh token holds.")

	maxFailures    = config.Int(policyPrefix+"maxfailedattempts", 4, "More wrong passwords in a row than this lock an account for 15 minutes. 0 never locks.")
	clearOnChange  = config.Bool(policyPrefix+"onchange.clearsessions", false, "End a user's sessions and tokens when their password changes.")
	enforcePolicy  = config.Bool(policyPrefix+"complexity.enforce", false, "Check new passwords against the other `complexity` keys.")
	minLength      = config.Int(policyPrefix+"complexity.minlength", 8, "The fewest characters in a password.")
	requireDigits  = config.Bool(policyPrefix+"complexity.requiredigits", false, "A password needs a digit.")
	requireUpper   = config.Bool(policyPrefix+"complexity.requireuppercase", false, "A password needs an upper-case letter.")
	requireLower   = config.Bool(policyPrefix+"complexity.requirelowercase", false, "A password needs a lower-case letter.")
	requireSymbols = config.Bool(policyPrefix+"complexity.requirenonalphanumeric", false, "A password needs a character that is neither a letter nor a digit.")

	twoFactorLevel     = config.Choice(twoFactorPrefix+"level", "1", "Who needs a second factor: 0 nobody, 1 users with `isTwoFactorUser`, 2 everyone.", "0", "1", "2")
	twoFactorPage      = config.String(twoFactorPrefix+"loginpage", "/twofactor", "The page that asks for the code.")
	twoFactorTimeout   = span(twoFactorPrefix+"logintimeout", 30, time.Second, "The seconds between the password and the code.")
	twoFactorIssuer    = config.String(twoFactorPrefix+"issuer", "graft", "The name under which authenticator apps list the account.")
	twoFactorAlgorithm = config.Choice(twoFactorPrefix+"algorithm", "SHA1", "The hash of the codes: `SHA1`, `SHA256` or `SHA512`.", "SHA1", "SHA256", "SHA512")
	twoFactorDigits    = config.Choice(twoFactorPrefix+"digits", "6", "The length of a code: 6, 7 or 8.", "6", "7", "8")
	twoFactorPeriod    = span(twoFactorPrefix+"period", 30, time.Second, "The seconds after which the code changes.")

	autoCreate       = config.Bool("jsonrestservlet.user.autocreate", false, "Let people register, and create the users who sign in through OAuth.")
	autoLogin        = config.Bool("jsonrestservlet.user.autologin", false, "Following a mailed link starts a session. A password reset needs this.")
	customAttributes = config.List("registration.customuserattributes", "name", "The properties, besides `eMail`, that people may give when they register.")
)

// span declares a time that is written as a number of units.
func span(name string, fallback int, unit time.Duration, doc string) config.Key[time.Duration] {
	return config.Define(name, strconv.Itoa(fallback), doc, func(text string) (time.Duration, error) {
		const century = 100 * 365 * 24 * time.Hour
		n, err := strconv.ParseInt(text, 10, 64)
		if err != nil || n < 1 || n > int64(century/unit) {
			return 0, fmt.Errorf("use a whole number from 1 to %d", int64(century/unit))
		}
		return time.Duration(n) * unit, nil
	})
}

func parseSecret(text string) (string, error) {
	if text != "" && len(text) < minSecretLength {
		return "", fmt.Errorf("use %d characters or more", minSecretLength)
	}
	return text, nil
}

func parseBaseURL(text string) (string, error) {
	parsed, err := url.Parse(text)
	if text != "" && (err != nil || parsed.Host == "" || parsed.Scheme != "http" && parsed.Scheme != "https") {
		return "", errors.New("use a URL such as https://app.example.com")
	}
	return strings.TrimRight(text, "/"), nil
}
