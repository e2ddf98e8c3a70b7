package scripts

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/graft-dev/graft/plugins/javascript"
)

var (
	stackLine = regexp.MustCompile(`(?m)^\s*at (?:(.*) \()?([^\s():]+):(\d+):(\d+)\)?$`)
	callStart = regexp.MustCompile(`^([\w$]+)\(`)
)

// locate rewrites the engine's stack so that it shows only the author's code, by the author's lines.
func (f *frame) locate(failure *Failure, stack string) {
	var lines []string
	if f.code.language == languagePlugin {
		stack = f.plugin.Bundle.MapStack(stack)
	}
	for _, match := range stackLine.FindAllStringSubmatch(stack, -1) {
		function, file := match[1], match[2]
		line, _ := strconv.Atoi(match[3])
		column, _ := strconv.Atoi(match[4])
		if file == javascript.ScriptFile {
			file = f.code.name
			var callee string
			if line, column, callee = f.code.place(line, column); lines == nil && callee != "" {
				failure.Reason = strings.Replace(failure.Reason, "TypeError: not a ", "TypeError: "+callee+" is not a ", 1)
			}
		} else if f.code.language != languagePlugin || file == "prelude" {
			continue
		}
		if failure.Line == 0 {
			failure.Line, failure.Column = line, column
		}
		if function != "" && function[0] != '<' {
			file = function + " in " + file
		}
		lines = append(lines, fmt.Sprintf("at %s:%d:%d", file, line, column))
	}
	if f.code.language == languagePlugin || len(lines) > 1 && f.code.language == languageJavaScript {
		failure.Stack = strings.Join(lines, "\n")
	}
}

// place turns a position in what the engine compiled into one in the source. At a call, it also
// gives the name that is called.
func (c *Code) place(line, column int) (sourceLine, sourceColumn int, callee string) {
	if c.language == languageStructr {
		if line < 1 || line > len(c.translation.Lines) {
			return 1, 1, ""
		}
		at := c.translation.Lines[line-1]
		return at.Line, at.Column, ""
	}
	number, text := 0, ""
	for text = range strings.SplitSeq(c.source, "\n") {
		if number++; number >= line {
			break
		}
	}
	if number < line { // in the wrapper, after the source's end
		column = len(text) + 1
	}
	before := text[:max(0, min(column-1, len(text)))] // the engine counts bytes
	if call := callStart.FindStringSubmatch(text[len(before):]); call != nil {
		callee = clip(call[1])
	}
	return number, utf8.RuneCountInString(before) + 1, callee
}
