// Package storecli holds the commands that work on a whole store: backup, restore and check.
package storecli

import "github.com/spf13/cobra"

// Commands returns the commands.
func Commands() []*cobra.Command {
	return []*cobra.Command{backupCommand(), restoreCommand(), checkCommand()}
}
