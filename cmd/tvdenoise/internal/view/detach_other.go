//go:build !unix

package view

import "syscall"

// detached has nothing to do here, as the browser is not a child of the console.
func detached() *syscall.SysProcAttr { return nil }
