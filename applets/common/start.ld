/* Puts the code that short runs need side by side. The kernel maps code 64 KiB at a time, and a short run would
   otherwise fault in a dozen such stretches. A pattern that stops matching costs only time. */
SECTIONS {
    .text.start : {
        /* sort */
        *(.text.*4sort5order5Order10compare_as* .text.*4sort5order6number* .text.*4sort7command*)
        *(.text.*4sort3run17* .text.*4sort3run28_?u7b??u7b?closure?u7d??u7d?17*)
        *(.text.*4sort4read* .text.*4sort4open* .text.*4sort11destination*)
        *(.text.*5Batch4sort* .text.*5Batch5admit* .text.*6Budget6beyond* .text.*6Header4take* .text.*5Store3new*)
        *(.text.*5Order7compare* .text.*5Order12compare_keys* .text.*7Options4keys* .text.*8map_fold28*)
        *(.text.*drop_in_place?LT?pipebox..sort* .text.*drop_in_place?LT?alloc..vec..Vec?LT?alloc..vec..Vec?LT?u8*)
        *(.text.*7collate7strcoll* .text.*16compare_by_rules* .text.*6Blanks9of_locale*)
        /* Every applet */
        *(.text.*3cli7declare* .text.*3Arg10value_hint*)
        *crt*.o(.text)
        *(.text.main .text.*ARGV_INIT_ARRAY* .text.*pipebox8dispatch* .text.*run_if_known* .text.*rust_*alloc*)
        *(.text.*ExitWhenExhausted*)
        *(.text.*3cli6applet6Applet* .text.*3cli6applet*run_and_exit* .text.*cli..args..Args*)
        *(.text.*3cli4args*posix_version* .text.*3cli6number* .text.*LazyCell* .text.*8function2Fn4call*)
        *(.text.*5input6source* .text.*5input6reader* .text.*5input4file* .text.*refuse_own_output*)
        *(.text.*pipebox6buffer* .text.*pipebox..buffer..Buffer?u20?* .text.*pipebox6tuning*)
        *(.text.*pipebox6output6writer* .text.*pipebox6output4copy4copy* .text.*pipebox7records5count*)
        *(.text.*pipebox3sys2fd* .text.*pipebox3sys6memory* .text.*pipebox3sys7process* .text.*6locale4load*)
        *(.text.*5Level7for_len* .text.*7Framing* .text.*6memchr*chr_raw* .text.*8syscalls4open* .text.*udivti3*)
        *(.text.*4once*4Once*call* .text.*OnceLock*initialize* .text.*6FnOnce9call_once17* .text.*3env*_var_os*)
        *(.text.*raw_vec*grow* .text.*raw_vec*reserve* .text.*render_buffered*)
        /* cat, uniq and cut */
        *(.text.*pipebox3cat3run*)
        *(.text.*4uniq3run* .text.*4uniq5merge6Merger* .text.*uniq..merge..Merger?u20?* .text.*Grouper?u20?*6render*)
        *(.text.*3cut3run* .text.*3cut14for_each_input* .text.*3cut7options* .text.*3cut4list* .text.*3cut7pattern*)
        *(.text.*7Columns4pass17* .text.*3cut3pen9make_room* .text.*feed_at_most*)
        /* head, tail and wc */
        *(.text.*pipebox4head3run* .text.*pipebox4tail3run* .text.*9head_tail* .text.*join_generic_copy*)
        *(.text.*7records4take* .text.*7records7forward*)
        *(.text.*pipebox2wc3run* .text.*wc..tally..Counter?u20?* .text.*drop_in_place?LT?pipebox..wc*)
    }
} INSERT BEFORE .text;
