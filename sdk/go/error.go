package graft

import (
	"encoding/json"
	"fmt"
)

const statusUnprocessable = 422

// Error is REST's error object. A handler that returns one (wrapped or not)
// rolls the request back and answers with it; any other error becomes a 422
// with its text. A failed host operation returns one.
type Error struct {
	// Code is the HTTP status; zero means 422.
	Code    int       `json:"code"`
	Message string    `json:"message"`
	Errors  []Problem `json:"errors"`
}

// Problem is one entry of [Error.Errors].
type Problem struct {
	Type     string `json:"type,omitempty"`
	Property string `json:"property,omitempty"`
	Token    string `json:"token"`
	Detail   any    `json:"detail,omitempty"`
}

func init() { Warm[Error]() }

// Errorf returns an error with an HTTP status and a formatted message.
func Errorf(code int, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Invalid returns a 422 that blames one property.
func Invalid(property, token string) *Error {
	return &Error{
		Code:    statusUnprocessable,
		Message: "Invalid value for " + property,
		Errors:  []Problem{{Property: property, Token: token}},
	}
}

// Error returns the message.
func (e *Error) Error() string { return e.Message }

func (e *Error) encode() []byte {
	whole := *e
	if whole.Code == 0 {
		whole.Code = statusUnprocessable
	}
	if whole.Errors == nil {
		whole.Errors = []Problem{}
	}
	encoded, err := json.Marshal(whole)
	if err != nil { // a Detail that JSON cannot hold
		return Errorf(whole.Code, "%s (%v)", whole.Message, err).encode()
	}
	return encoded
}
