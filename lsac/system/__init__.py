"""The machine: files, devices and limits."""

VERSION = "0.2.0"
