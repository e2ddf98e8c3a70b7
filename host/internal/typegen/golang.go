package typegen

import (
	"fmt"
	"go/format"
	"go/token"
	"strings"
	"unicode"
)

var goTypes = map[string]string{
	"String": "string", "Enum": "string", "ZonedDateTime": "string", "Password": "string", "Encrypted": "string", "ByteArray": "string",
	"Integer": "int32", "Long": "int64", "Double": "float64", "Count": "int", "Boolean": "bool", "Date": "graft.Time",
}

// goSource declares a struct for each type. Zero fields are left out of its
// JSON, so a struct with a few fields set is valid data for a create or update.
func goSource(m model, packageName string) (string, error) {
	if !token.IsIdentifier(packageName) {
		return "", fmt.Errorf("%q cannot name a Go package", packageName)
	}
	var source, warm strings.Builder
	fmt.Fprintf(&source, "%spackage %s\n\nimport graft \"github.com/graft-dev/graft/sdk/go\"\n", generatedHeader, packageName)
	for _, t := range m.types {
		fmt.Fprintf(&source, "\n// %s is an object of the type %[1]s.\ntype %[1]s struct {\n", t.Name)
		taken := map[string]bool{}
		for _, p := range t.properties {
			field := fieldName(p.Name)
			for taken[field] {
				field += "_"
			}
			taken[field] = true
			fmt.Fprintf(&source, "%s %s `json:%q`\n", field, goType(m, p), p.Name+",omitzero")
		}
		source.WriteString("}\n")
		fmt.Fprintf(&warm, "graft.Warm[%s]()\n", t.Name)
	}
	fmt.Fprintf(&source, "\nfunc init() {\n%s}\n", &warm)
	formatted, err := format.Source([]byte(source.String()))
	return string(formatted), err
}

// fieldName turns due-date, due_date and dueDate into DueDate, and ownerId into OwnerID.
func fieldName(property string) string {
	var name strings.Builder
	for _, word := range strings.FieldsFunc(property, func(char rune) bool { return !unicode.IsLetter(char) && !unicode.IsDigit(char) }) {
		name.WriteString(strings.ToUpper(word[:1]) + word[1:])
	}
	if stem, ok := strings.CutSuffix(name.String(), "Id"); ok {
		return stem + "ID"
	}
	return name.String()
}

func goType(m model, p property) string {
	element, isList := p.element()
	name, known := goTypes[element]
	switch {
	case m.has(p.RelatedType) && element == p.RelatedType && isList:
		name = p.RelatedType
	case m.has(p.RelatedType) && element == p.RelatedType:
		name = "*" + p.RelatedType
	case !known:
		return "graft.Value"
	case element == "Date" && p.Format != "":
		name = "string" // in the property's own pattern
	}
	if isList {
		return "[]" + name
	}
	return name
}
