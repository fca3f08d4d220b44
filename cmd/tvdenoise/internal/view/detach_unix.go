//go:build unix

package view

import "syscall"

// detached keeps the terminal's Ctrl-C from a program.
func detached() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }
