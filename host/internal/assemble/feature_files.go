package assemble

import "github.com/graft-dev/graft/host/internal/files"

func init() { register(46, files.Install) }
