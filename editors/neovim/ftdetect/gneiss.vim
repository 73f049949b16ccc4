" The GN build system has the same extension, so this overrides rather than uses `setfiletype`.
autocmd BufRead,BufNewFile *.gn set filetype=gneiss
