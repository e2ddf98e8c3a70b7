package plugins

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins/internal/engine"
	"github.com/graft-dev/graft/plugins/internal/meter"
)

// Info is what a module shows without being run.
type Info struct {
	// Imports and Exports name functions. An import reads module.name.
	Imports, Exports []string
	Extism           bool
	// MemoryBytes is the size of the memory before the module is initialised.
	MemoryBytes int64
}

// Inspect reads a module without compiling it. If it would be refused, the error says why, and the
// result holds what could be read.
func Inspect(wasm []byte) (Info, error) {
	_, parsed, err := meter.Rewrite(wasm)
	if err != nil {
		return Info{}, invalidModule("%v", err)
	}
	info := Info{Extism: isExtism(parsed), MemoryBytes: int64(parsed.MinPages) * engine.PageSize}
	for _, imported := range parsed.Imports {
		info.Imports = append(info.Imports, imported.Module+"."+imported.Name)
	}
	for _, export := range parsed.Exports {
		info.Exports = append(info.Exports, export.Name)
	}
	_, err = link(parsed)
	return info, err
}

func checkExports(info *meter.Info) error {
	if signature := info.Export(abi.ExportInitialize); signature != "" && signature != ":" {
		return invalidModule("the export %s has the type %s, but must have %s", abi.ExportInitialize, spell(signature), spell(":"))
	}
	if isExtism(info) {
		return nil
	}
	switch signature := info.Export(abi.ExportInvoke); {
	case signature == "" && info.Export("_start") != "":
		return invalidModule("missing export %s: the module is a command; build it as a library (Go: -buildmode=c-shared, C: -mexec-model=reactor, Rust: crate-type cdylib)", abi.ExportInvoke)
	case signature == "":
		return invalidModule("missing export %s", abi.ExportInvoke)
	case signature != "i:i":
		return invalidModule("the export %s has the type %s, but must have %s", abi.ExportInvoke, spell(signature), spell("i:i"))
	case !info.ExportsMemory:
		return invalidModule("missing export %s", abi.ExportMemory)
	case info.Export("_start") != "" && info.Export(abi.ExportInitialize) == "" && isGo(info):
		return invalidModule("missing export %s: build a Go plugin with -buildmode=c-shared", abi.ExportInitialize)
	}
	return nil
}

// isGo recognises Go's runtime by the imports that it always has.
func isGo(info *meter.Info) bool {
	return imports(info, "sched_yield") && imports(info, "poll_oneoff") && imports(info, "args_get")
}

func imports(info *meter.Info, name string) bool {
	return slices.ContainsFunc(info.Imports, func(f meter.Function) bool { return f.Name == name })
}

func importHint(module string) string {
	switch {
	case module == "gojs" || module == "go":
		return ": the module was built for browsers; build it with GOOS=wasip1"
	case strings.Contains(module, "wbindgen") || module == "wbg" || strings.HasSuffix(module, ".js"):
		return ": the module was built for JavaScript hosts; build it for wasm32-wasip1, without wasm-bindgen"
	case strings.HasPrefix(module, "wasi:") || module == "wasi_unstable":
		return ": graft has WASI preview 1; build for wasm32-wasip1"
	case strings.HasPrefix(module, "graft_v") && module != abi.Module:
		return ": this server has " + abi.Module
	}
	return "; a plugin can import from " + abi.Module + ", wasi_snapshot_preview1 and extism:host/env"
}

var typeNames = strings.NewReplacer("i", "i32 ", "I", "i64 ", "f", "f32 ", "F", "f64 ", "v", "v128 ", "r", "funcref ", "x", "externref ")

func spell(signature meter.Signature) string {
	params, results, _ := strings.Cut(typeNames.Replace(string(signature)), ":")
	return "(" + strings.TrimSpace(params) + ") -> (" + strings.TrimSpace(results) + ")"
}

// Bounds on a description.
const (
	maxDeclared = 1000
	maxNameSize = 200
	// maxDescription is in bytes. Decoded, a description can take thirty times as much.
	maxDescription = 256 << 10
)

// Describe asks a module for its functions and methods, and checks the answer.
func (m *Module) Describe(ctx context.Context) (abi.Description, error) {
	description := abi.Description{Functions: extismFunctions(m.info)}
	if !m.extism {
		s := m.runtime.NewSession(SessionOptions{Context: ctx, Limits: m.runtime.options.Limits.Lower(Limits{Output: maxDescription})})
		defer s.Close()
		reply, err := s.Invoke(Call{Module: m, Invocation: abi.Invocation{Kind: abi.KindDescribe}})
		var failure *Error
		switch {
		case errors.As(err, &failure):
			return description, &Error{Token: abi.TokenInvalidModule, Message: "while the module was describing itself, " + failure.Message, Stack: failure.Stack}
		case errors.As(err, new(*GuestError)):
			return description, invalidModule("the module answered describe with an error: %.500s", err)
		case err != nil:
			return description, err
		}
		description.Functions = nil
		if json.Unmarshal(reply, &description) != nil || description.Functions == nil {
			return description, invalidModule(`the module must answer describe with {"functions": [names]}, but answered %.200s`, reply)
		}
	}
	return description, checkDescription(&description)
}

func checkDescription(d *abi.Description) error {
	if len(d.Functions) > maxDeclared || len(d.Methods) > maxDeclared {
		return invalidModule("the module describes more than %d functions or methods", maxDeclared)
	}
	for _, name := range d.Functions {
		if !isName(name) {
			return invalidModule("the module describes a function with the unusable name %.200q", name)
		}
	}
	seen := map[[2]string]bool{}
	for i := range d.Methods {
		method := &d.Methods[i]
		if method.Function == "" {
			method.Function = method.Name
		}
		method.HTTPVerb = strings.ToUpper(method.HTTPVerb)
		key := [2]string{method.Type, method.Name}
		switch {
		case !isName(method.Name) || (method.Type != "" && !isName(method.Type)):
			return invalidModule("the module declares a method with the unusable name %.200q or type %.200q", method.Name, method.Type)
		case !slices.Contains(d.Functions, method.Function):
			return invalidModule("the method %s is bound to %.200q, which is not among the module's functions", method.Name, method.Function)
		case !slices.Contains([]string{"", "GET", "POST", "PUT", "PATCH", "DELETE"}, method.HTTPVerb):
			return invalidModule("the method %s has the unknown httpVerb %.20q", method.Name, method.HTTPVerb)
		case seen[key]:
			return invalidModule("the module declares the method %s twice", method.Name)
		}
		seen[key] = true
	}
	return nil
}

func isName(name string) bool {
	return name != "" && len(name) <= maxNameSize && !strings.ContainsFunc(name, func(c rune) bool {
		return c == '/' || unicode.IsSpace(c) || unicode.IsControl(c)
	})
}
