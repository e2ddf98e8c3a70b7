package abi

import (
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "add new exported names to "+promiseFile)

const promiseFile = "testdata/v1/go-api.txt"

func TestThePublicGoAPIOnlyGrows(t *testing.T) {
	var present []string
	for _, pkg := range []string{"abi", "host", "sdk/go", "sdk/go/grafttest"} {
		for _, declaration := range exportsOf(t, filepath.Join("..", pkg)) {
			present = append(present, pkg+": "+declaration)
		}
	}
	text, err := os.ReadFile(promiseFile)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(c rune) bool { return c == '\n' || c == '\r' })
	if *update {
		promised = slices.Compact(slices.Sorted(slices.Values(slices.Concat(promised, present))))
		if err := os.WriteFile(promiseFile, []byte(strings.Join(promised, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, line := range promised {
		if !slices.Contains(present, line) {
			t.Errorf("promised, but gone or changed: %s", line)
		}
	}
	for _, line := range present {
		if !slices.Contains(promised, line) {
			t.Errorf("exported, but not promised; unexport it, or run go test ./abi -update: %s", line)
		}
	}
}

// exportsOf describes each exported name of a package in one line, whatever its files' build tags.
func exportsOf(t *testing.T, dir string) (lines []string) {
	files, _ := filepath.Glob(filepath.Join(dir, "*.go"))
	for _, name := range files {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		ast.FileExports(file)
		ast.Inspect(file, dropParameterNames)
		for _, declaration := range file.Decls {
			switch d := declaration.(type) {
			case *ast.FuncDecl:
				lines = append(lines, describeFunction(d)...)
			case *ast.GenDecl:
				for _, spec := range d.Specs {
					lines = append(lines, describeSpec(d.Tok, spec)...)
				}
			}
		}
	}
	return lines
}

// dropParameterNames leaves of a signature what callers depend on.
func dropParameterNames(node ast.Node) bool {
	if signature, ok := node.(*ast.FuncType); ok {
		for _, list := range []*ast.FieldList{signature.Params, signature.Results} {
			if list == nil {
				continue
			}
			var unnamed []*ast.Field
			for _, field := range list.List {
				unnamed = append(unnamed, slices.Repeat([]*ast.Field{{Type: field.Type}}, max(1, len(field.Names)))...)
			}
			list.List = unnamed
		}
	}
	return true
}

func describeFunction(d *ast.FuncDecl) []string {
	name := d.Name.Name
	if d.Recv != nil {
		receiver := types.ExprString(d.Recv.List[0].Type)
		if !ast.IsExported(strings.TrimPrefix(receiver, "*")) {
			return nil
		}
		name = "(" + receiver + ")." + name
	}
	return []string{"func " + name + typeParameters(d.Type.TypeParams) + strings.TrimPrefix(types.ExprString(d.Type), "func")}
}

func typeParameters(list *ast.FieldList) string {
	if list == nil {
		return ""
	}
	var parameters []string
	for _, field := range list.List {
		for _, name := range field.Names {
			parameters = append(parameters, name.Name+" "+types.ExprString(field.Type))
		}
	}
	return "[" + strings.Join(parameters, ", ") + "]"
}

func describeSpec(keyword token.Token, spec ast.Spec) (lines []string) {
	switch s := spec.(type) {
	case *ast.ValueSpec:
		for i, name := range s.Names {
			line := keyword.String() + " " + name.Name
			if s.Type != nil {
				line += " " + types.ExprString(s.Type)
			}
			if keyword == token.CONST && i < len(s.Values) {
				line += " = " + types.ExprString(s.Values[i])
			}
			lines = append(lines, line)
		}
	case *ast.TypeSpec:
		head := "type " + s.Name.Name + typeParameters(s.TypeParams)
		if s.Assign.IsValid() {
			head += " ="
		}
		// A struct may gain fields, so each has its line. An interface may not gain methods.
		if fields, ok := s.Type.(*ast.StructType); ok {
			return append(describeFields(head, fields), head+" struct")
		}
		lines = append(lines, head+" "+types.ExprString(s.Type))
	}
	return lines
}

func describeFields(head string, fields *ast.StructType) (lines []string) {
	for _, field := range fields.Fields.List {
		kind := types.ExprString(field.Type)
		if field.Tag != nil {
			kind += " " + field.Tag.Value
		}
		if len(field.Names) == 0 {
			lines = append(lines, fmt.Sprintf("%s struct, embedded %s", head, kind))
		}
		for _, name := range field.Names {
			lines = append(lines, fmt.Sprintf("%s struct, %s %s", head, name.Name, kind))
		}
	}
	return lines
}
