// This file keeps the UI's source, and the Go files that npm packages ship, out of graft's module.
module github.com/graft-dev/graft/host/internal/adminui/web

go 1.26.0
