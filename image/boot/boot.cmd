# U-Boot: choose slot A or B, count the try, and start that slot's own kernel and overlay.
#
# The boot state is a U-Boot environment in two copies: a checksum (4 bytes), a serial number (1),
# then the variables. The newer sound copy is read and the other one is written, as fw_setenv does,
# so a power cut leaves one whole. Debian's U-Boot knows only the form with no serial number, hence
# the checksum is moved by a byte on the way in and out. Numbers are hexadecimal.

setenv state_names "BOOT_ORDER BOOT_A_LEFT BOOT_B_LEFT"
setexpr state ${kernel_addr_r} + 7000000
setexpr spare ${state} + 8000
setexpr short_state ${state} + 1
setexpr serial_at ${state} + 4
setexpr overlay_at ${kernel_addr_r} + 7100000
setexpr tree_at ${kernel_addr_r} + 7200000
setexpr kernel_at ${kernel_addr_r} + 8000000
setexpr initrd_at ${kernel_addr_r} + e000000

setenv read_state '
    setenv serial
    if ${devtype} read ${state} ${sector} 20; then
        cp.b ${state} ${spare} 5
        setexpr.b found *${serial_at}
        cp.b ${spare} ${short_state} 4
        if env import -c ${short_state} 3fff ${state_names}; then setenv serial ${found}; fi
    fi'

${devtype} dev ${devnum}
setenv sector 4000; run read_state; setenv second ${serial}
setenv sector 2000; run read_state; setenv first ${serial}
setenv older_sector 4000
setenv after_first ${second}
if test -n "${first}"; then setexpr after_first ${first} + 1; setexpr after_first ${after_first} % 100; fi
if test -n "${second}"; then
    if itest ${second} == ${after_first}; then
        setenv sector 4000; run read_state
        setenv older_sector 2000
    fi
fi
if test -z "${serial}"; then
    echo "Bedside: no boot state; starting afresh"
    setenv serial 0; setenv BOOT_ORDER "A B"; setenv BOOT_A_LEFT 3; setenv BOOT_B_LEFT 3
fi

setenv choose_slot '
    for name in ${BOOT_ORDER}; do
        if test -z "${slot}"; then
            if test ${name} = A && test ${BOOT_A_LEFT} -gt 0; then
                setenv slot A; setenv part 2; setexpr BOOT_A_LEFT ${BOOT_A_LEFT} - 1
            fi
            if test ${name} = B && test ${BOOT_B_LEFT} -gt 0; then
                setenv slot B; setenv part 3; setexpr BOOT_B_LEFT ${BOOT_B_LEFT} - 1
            fi
        fi
    done'

setenv slot
run choose_slot
if test -z "${slot}"; then
    # A flat battery can use up every try; that must not end the box.
    echo "Bedside: no tries left; counting anew"
    setenv BOOT_A_LEFT 3; setenv BOOT_B_LEFT 3
    run choose_slot
fi
if test -z "${slot}"; then setenv BOOT_ORDER "A B"; run choose_slot; fi

mw.b ${state} 0 4000
env export -c -s 3fff ${short_state} ${state_names}
cp.b ${short_state} ${spare} 4
cp.b ${spare} ${state} 4
setexpr serial ${serial} + 1
mw.b ${serial_at} ${serial}
${devtype} write ${state} ${older_sector} 20

# The firmware has put cmdline.txt into the device tree.
fdt addr ${fdt_addr}
setenv firmware_args
fdt get value firmware_args /chosen bootargs
setenv bootargs "${firmware_args} rauc.slot=${slot} panic=5 quiet"

echo "Bedside: starting slot ${slot}"

# On a copy, since an overlay that does not fit destroys the tree that it was tried on.
setenv tree ${fdt_addr}
if load ${devtype} ${devnum}:${part} ${overlay_at} /boot/overlay.dtbo; then
    if fdt move ${fdt_addr} ${tree_at} && fdt resize 10000 && fdt apply ${overlay_at}; then
        setenv tree ${tree_at}
    else
        echo "Bedside: the overlay does not fit; starting without it"
    fi
fi

if load ${devtype} ${devnum}:${part} ${kernel_at} /boot/Image; then
    if load ${devtype} ${devnum}:${part} ${initrd_at} /boot/initrd; then
        booti ${kernel_at} ${initrd_at}:${filesize} ${tree}
    fi
fi
reset
