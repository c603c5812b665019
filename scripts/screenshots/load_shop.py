"""Loads shop.py under a made-up path, so that its tracebacks do not show the path of this checkout."""
import linecache
import pathlib
import sys
import types

shop = sys.modules['shop'] = types.ModuleType('shop')
SOURCE, PATH = pathlib.Path(__file__).with_name('shop.py').read_text(), '/srv/app/shop.py'
linecache.cache[PATH] = (len(SOURCE), None, SOURCE.splitlines(keepends=True), PATH)
exec(compile(SOURCE, PATH, 'exec'), vars(shop))
