#!/bin/sh
# Runs rqtop on the Node that came with it. pipx, and people, link to this file from elsewhere.
self=$0
if [ -L "$self" ]; then self=$(command -p readlink -f "$self"); fi
case $self in */*) ;; *) self=./$self ;; esac
lib=${self%/*}/../lib/rqtop
exec "$lib/node" "$lib/rqtop.js" "$@"
