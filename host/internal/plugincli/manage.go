package plugincli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/remote"
)

const (
	jsonType     = "application/json"
	logsInterval = 500 * time.Millisecond
)

// pluginInfo is what the server says about a plugin.
type pluginInfo struct {
	Name      string   `json:"name"`
	Version   int      `json:"version"`
	Size      int64    `json:"size"`
	Functions []string `json:"functions"`
	Stats     struct {
		Calls  int64 `json:"calls"`
		Errors int64 `json:"errors"`
	} `json:"stats"`
}

func listCommand(client *remote.Client) *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the server's plugins",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			var plugins []pluginInfo
			if err := client.Get(command.Context(), "/structr/plugins", &plugins); err != nil {
				return err
			}
			table := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
			_, _ = fmt.Fprintln(table, "NAME\tVERSION\tSIZE\tCALLS\tERRORS\tFUNCTIONS") // Flush reports a failed write
			for _, p := range plugins {
				_, _ = fmt.Fprintf(table, "%s\t%d\t%s\t%d\t%d\t%s\n",
					p.Name, p.Version, byteSize(p.Size), p.Stats.Calls, p.Stats.Errors, remote.Printable(strings.Join(p.Functions, ", ")))
			}
			return table.Flush()
		},
	}
}

func logsCommand(client *remote.Client) *cobra.Command {
	var follow bool
	command := &cobra.Command{
		Use:   "logs NAME",
		Short: "Show a plugin's recent log lines and failed calls",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			ctx := command.Context()
			for seen := int64(0); ; {
				var lines []struct {
					Seq     int64  `json:"seq"`
					Time    int64  `json:"time"`
					Level   string `json:"level"`
					Message string `json:"message"`
				}
				if err := client.Get(ctx, fmt.Sprintf("%s/logs?after=%d", pluginPath(args[0]), seen), &lines); err != nil && ctx.Err() == nil {
					return err
				}
				for _, line := range lines {
					say(command, "%s %-5s %s", time.UnixMilli(line.Time).Format(time.DateTime), line.Level, remote.Printable(line.Message))
					seen = line.Seq
				}
				if !follow {
					return nil
				}
				select {
				case <-ctx.Done():
					return nil
				case <-time.After(logsInterval):
				}
			}
		},
	}
	command.Flags().BoolVarP(&follow, "follow", "f", false, "keep showing new lines")
	return command
}

func callCommand(client *remote.Client) *cobra.Command {
	return &cobra.Command{
		Use:   "call NAME FUNCTION [JSON | - | KEY=TEXT | KEY:=JSON...]",
		Short: "Call a plugin's function and print its result",
		Example: "  graft plugin call greeter hello name=Ada\n  graft plugin call billing quote hours:=3\n" +
			"  graft plugin call billing quote '{\"hours\": 3}'\n  graft plugin call billing quote - < argument.json",
		Args: cobra.MinimumNArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			argument, err := parseArgument(args[2:], command.InOrStdin())
			if err != nil {
				return err
			}
			result := json.RawMessage("null")
			path := pluginPath(args[0]) + "/call/" + url.PathEscape(args[1])
			if err := client.Do(command.Context(), http.MethodPost, path, jsonType, argument, &result); err != nil {
				return err
			}
			var indented bytes.Buffer
			if err := json.Indent(&indented, result, "", "  "); err != nil {
				return err
			}
			say(command, "%s", &indented)
			return nil
		},
	}
}

// parseArgument turns the words after the function's name into JSON.
func parseArgument(words []string, stdin io.Reader) ([]byte, error) {
	if len(words) == 1 && words[0] == "-" {
		return io.ReadAll(stdin)
	}
	if len(words) == 1 && json.Valid([]byte(words[0])) {
		return []byte(words[0]), nil
	}
	fields := map[string]any{}
	for _, word := range words {
		key, text, found := strings.Cut(word, "=")
		key, isJSON := strings.CutSuffix(key, ":")
		switch {
		case !found || key == "" || strings.ContainsAny(key, `{["`):
			return nil, fmt.Errorf("%q is neither JSON nor KEY=TEXT", word)
		case !isJSON:
			fields[key] = text
		case json.Valid([]byte(text)):
			fields[key] = json.RawMessage(text)
		default:
			return nil, fmt.Errorf("%q after %s:= is not JSON; for text write %[2]s=%[1]s", text, key)
		}
	}
	return json.Marshal(fields)
}

func rollbackCommand(client *remote.Client) *cobra.Command {
	return &cobra.Command{
		Use:   "rollback NAME [VERSION]",
		Short: "Switch to the version before the active one, or to the given one",
		Args:  cobra.RangeArgs(1, 2),
		RunE: func(command *cobra.Command, args []string) error {
			var body []byte
			if len(args) == 2 {
				version, err := strconv.Atoi(args[1])
				if err != nil || version < 1 {
					return fmt.Errorf("%q is no version: they count from 1", args[1])
				}
				body = fmt.Appendf(nil, `{"version":%d}`, version)
			}
			var active pluginInfo
			if err := client.Do(command.Context(), http.MethodPost, pluginPath(args[0])+"/rollback", jsonType, body, &active); err != nil {
				return err
			}
			say(command, "%s version %d is active", args[0], active.Version)
			return nil
		},
	}
}

func removeCommand(client *remote.Client) *cobra.Command {
	return &cobra.Command{
		Use:   "remove NAME",
		Short: "Remove a plugin with all its versions",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := client.Do(command.Context(), http.MethodDelete, pluginPath(args[0]), "", nil, nil); err != nil {
				return err
			}
			say(command, "removed %s", args[0])
			return nil
		},
	}
}
