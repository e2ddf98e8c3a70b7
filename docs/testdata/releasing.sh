# shellcheck shell=bash
elsewhere 'go run ./release' 'the tests of release build an archive and run it'
