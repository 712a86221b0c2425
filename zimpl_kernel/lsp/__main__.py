from zimpl_kernel.lsp import main

main()
