/* Puts the code that every applet starts with side by side. The kernel maps code 64 KiB at a time, and a short run
   would otherwise fault in a dozen such stretches. A pattern that stops matching costs only time. */
SECTIONS {
    .text.start : {
        *crt*.o(.text)
        *(.text.main .text.*ARGV_INIT_ARRAY* .text.*pipebox8dispatch* .text.*run_if_known* .text.*rust_*alloc*)
        *(.text.*3cli6applet6Applet* .text.*3cli6applet*run_and_exit* .text.*cli..args..Args*)
        *(.text.*3cli4args*posix_version* .text.*3cli6number* .text.*LazyCell* .text.*8function2Fn4call*)
        *(.text.*5input6source* .text.*5input6reader* .text.*5input4file* .text.*refuse_own_output*)
        *(.text.*pipebox6buffer* .text.*pipebox..buffer* .text.*pipebox6tuning*)
        *(.text.*pipebox6output6writer* .text.*pipebox6output4copy4copy* .text.*pipebox7records5count*)
        *(.text.*pipebox3sys2fd* .text.*pipebox3sys6memory* .text.*pipebox3sys7process* .text.*6locale4load*)
        *(.text.*5Level7for_len* .text.*7Framing* .text.*6memchr*chr_raw* .text.*8syscalls4open* .text.*udivti3*)
        *(.text.*4once*4Once*call* .text.*OnceLock*initialize* .text.*6FnOnce9call_once17* .text.*3env*_var_os*)
        *(.text.*raw_vec*grow* .text.*raw_vec*reserve*)
        *(.text.*3cli7declare* .text.*3Arg10value_hint* .text.*render_buffered*)
    }
} INSERT BEFORE .text;
