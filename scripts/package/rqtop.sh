#!/bin/sh
# Runs rqtop with the Node that is packaged with it. Symlinks are resolved, because pipx and users link to this file.
self=$0
if [ -L "$self" ]; then self=$(command -p readlink -f "$self"); fi
case $self in */*) ;; *) self=./$self ;; esac
lib=${self%/*}/../lib/rqtop
exec "$lib/node" "$lib/rqtop.js" "$@"
