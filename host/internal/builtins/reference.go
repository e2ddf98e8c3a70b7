package builtins

import (
	"cmp"
	_ "embed" // for the introduction
	"fmt"
	"slices"
	"strings"
)

//go:embed reference.md
var introduction string

var groupOrder = []string{GroupKeywords, GroupData, GroupPredicates, GroupLogic, GroupLists, GroupText, GroupEncoding,
	GroupNumbers, GroupDates, GroupFormats, GroupHTTP, GroupRequest, GroupPages}

// Reference returns the table as Markdown. It is complete in a program that links every package
// which registers functions.
func Reference() string {
	rank := func(f *Func) int {
		if i := slices.Index(groupOrder, f.Group); i >= 0 {
			return i
		}
		return len(groupOrder)
	}
	sorted := All()
	slices.SortStableFunc(sorted, func(a, b *Func) int { return cmp.Or(rank(a)-rank(b), strings.Compare(a.Group, b.Group)) })
	var text strings.Builder
	text.WriteString(introduction)
	for i, f := range sorted {
		if i == 0 || f.Group != sorted[i-1].Group {
			fmt.Fprintf(&text, "\n## %s\n\n| name | result |\n|---|---|\n", f.Group)
		}
		names := "`" + strings.Join(append([]string{f.Signature}, f.Aliases...), "`, `") + "`"
		fmt.Fprintf(&text, "| %s | %s |\n", names, strings.ReplaceAll(f.Doc, "|", `\|`))
	}
	return text.String()
}
