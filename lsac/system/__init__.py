"""The machine: files, devices and limits."""

VERSION = "0.1.0"
