package auth

import (
	"bytes"
	"cmp"
	"crypto/subtle"
	"encoding/base32"
	"encoding/base64"
	"image/png"
	"strconv"
	"strings"
	"time"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/totp"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/storage/graph"
)

const (
	qrSize = 240
	// maxSingleUsePeriod is up to which period a code works once. With a longer one, that rule
	// would keep a user from signing in again for as long.
	maxSingleUsePeriod = 5 * time.Minute
	maxTwoFactorSecret = 128
)

var secretBase32 = base32.StdEncoding.WithPadding(base32.NoPadding)

// challenge asks for the second factor.
type challenge struct {
	token string
	// qr is the otpauth URL as a PNG in URL-safe base64, until the user has given a first code.
	qr string
}

// response is what the user sends back.
type response struct{ token, code string }

// usedCodeKey holds the start of the period whose code the user gave last.
func usedCodeKey(user graph.ID) []byte { return graph.Key("auth.code", string(user[:])) }

func needsSecondFactor(user *objects.Object) bool {
	level := twoFactorLevel.Get(user.Tx().App.Config)
	return level == "2" || level == "1" && user.Bool("isTwoFactorUser")
}

// prepareTwoFactorSecret accepts base32 as apps show it: in groups, in lower case, or padded.
func prepareTwoFactorSecret(user *objects.Object, v any) (any, error) {
	text, _ := v.(string)
	if text = strings.ToUpper(strings.TrimRight(strings.Join(strings.Fields(text), ""), "=")); text == "" {
		return nil, nil
	}
	raw, err := secretBase32.DecodeString(text)
	if err != nil || len(raw) == 0 || len(raw) > maxTwoFactorSecret {
		return nil, fault.Invalid(fault.Entry{Type: user.Type().Name, Property: "twoFactorSecret", Token: "must_match", Detail: "base32, of at most 128 bytes"})
	}
	return secretBase32.EncodeToString(raw), nil
}

func codeOptions(cfg *config.Config) totp.ValidateOpts {
	algorithms := map[string]otp.Algorithm{"SHA1": otp.AlgorithmSHA1, "SHA256": otp.AlgorithmSHA256, "SHA512": otp.AlgorithmSHA512}
	digits, _ := strconv.Atoi(twoFactorDigits.Get(cfg)) // its choices are numbers
	return totp.ValidateOpts{Period: uint(twoFactorPeriod.Get(cfg) / time.Second), Digits: otp.Digits(digits), Algorithm: algorithms[twoFactorAlgorithm.Get(cfg)]}
}

func newChallenge(user *objects.Object) (*challenge, error) {
	cfg := user.Tx().App.Config
	token, err := issue(user.Tx(), user.ID(), twoFactorTicket, twoFactorTimeout.Get(cfg))
	secret, _ := user.Stored("twoFactorSecret").(string)
	if err != nil || secret != "" && user.Bool("twoFactorConfirmed") {
		return &challenge{token: token}, err
	}
	raw, err := secretBase32.DecodeString(secret)
	if err != nil {
		return nil, err
	}
	const maxLabel = 100
	options, label := codeOptions(cfg), []rune(cmp.Or(user.Text("eMail"), user.Name(), user.ID().String()))
	key, err := totp.Generate(totp.GenerateOpts{Issuer: cmp.Or(twoFactorIssuer.Get(cfg), tokenIssuer), AccountName: string(label[:min(len(label), maxLabel)]),
		Secret: raw, Period: options.Period, Digits: options.Digits, Algorithm: options.Algorithm})
	if err != nil {
		return nil, err
	}
	picture, err := key.Image(qrSize, qrSize)
	if err != nil {
		return nil, err
	}
	var qr bytes.Buffer
	err = cmp.Or(png.Encode(&qr, picture),
		user.StoreQuietly(graph.Prop{Name: "twoFactorSecret", Value: key.Secret()}, graph.Prop{Name: "twoFactorConfirmed", Value: false}))
	return &challenge{token, base64.URLEncoding.EncodeToString(qr.Bytes())}, err
}

func (ch *challenge) setHeaders(c *kernel.Call) {
	headers := &c.Response.Headers
	headers.Set("Cache-Control", "no-store")
	headers.Set("token", ch.token)
	headers.Set("twoFactorLoginPage", twoFactorPage.Get(c.App.Config))
	if ch.qr != "" {
		headers.Set("qrdata", ch.qr)
	}
}

// proveCode returns the user who has answered a challenge. tx must be the superuser's.
func proveCode(c *kernel.Call, tx *objects.Tx, given response) (*objects.Object, error) {
	proven, err := detour(c, given, func() (account, error) { return checkCode(c, given) })
	if err != nil {
		return nil, err
	}
	if user := proven.user(tx); user != nil {
		return user, nil
	}
	return nil, wrongCredentials()
}

// checkCode compares and counts in one transaction, so that guesses made in parallel gain nothing.
func checkCode(c *kernel.Call, given response) (proven account, err error) {
	if err := admitClient(c); err != nil {
		return proven, err
	}
	var name string
	var refusal error
	err = keepBooks(c, func(tx *objects.Tx) error {
		pending := parseTicket(twoFactorTicket, given.token)
		user, err := pending.holder(tx)
		if user == nil {
			refusal = unauthorized("The two-factor token is unknown or has expired; sign in again").WithHeader("reason", "invalidTwoFactorToken")
			return err
		}
		name, proven = displayName(user), account{user.ID(), passwordHash(user)}
		if locked, err := isLocked(user); locked || err != nil {
			refusal = lockedOut()
			return err
		}
		right, err := useCode(user, given.code)
		if err != nil {
			return err
		}
		if !right {
			refusal = unauthorized("Wrong two-factor code").WithHeader("reason", "wrongTwoFactorCode")
			_, err = countFailure(user)
			return err
		}
		refusal = nil
		return cmp.Or(tx.Store().Delete(pending.key()), clearFailures(user), user.StoreQuietly(graph.Prop{Name: "twoFactorConfirmed", Value: true}))
	})
	if refusal != nil {
		recordFailure(c, name, true)
	}
	return proven, cmp.Or(err, refusal)
}

// useCode accepts the code of this period or a neighbouring one, as clocks differ.
func useCode(user *objects.Object, code string) (bool, error) {
	tx, key := user.Tx(), usedCodeKey(user.ID())
	period := twoFactorPeriod.Get(tx.App.Config)
	secret, _ := user.Stored("twoFactorSecret").(string)
	used, err := tx.Store().Get(key)
	if err != nil || secret == "" {
		return false, err
	}
	code = strings.Join(strings.Fields(code), "")
	seconds := int64(period / time.Second)
	now := time.Now().Unix() / seconds
	for step := max(now-1, 0); step <= now+1; step++ {
		start := time.Unix(step*seconds, 0)
		want, err := totp.GenerateCodeCustom(secret, start, codeOptions(tx.App.Config))
		if err != nil {
			return false, err
		}
		if subtle.ConstantTimeCompare([]byte(want), []byte(code)) == 1 && (period > maxSingleUsePeriod || start.After(decodeTime(used))) {
			return true, tx.Store().Set(key, encodeTime(start))
		}
	}
	return false, nil
}
