#!/bin/bash
# Install Bedside on 64-bit Raspberry Pi OS: sudo image/install.sh. Run it again to update.
source "$(dirname "$0")/common.sh"
venv=/opt/bedside
config=/boot/firmware/config.txt

add_package() {
    install_tools python3-venv python3-dev gcc libc6-dev libasound2-dev espeak-ng \
        libgbm1 libegl1 libgles2 libgl1-mesa-dri
    say "Installing the Python packages"
    python3 -m venv $venv
    $venv/bin/pip install --quiet --constraint "$SOURCE/requirements.lock" "${SOURCE}[display,hardware,lsl,rpi-gpio]"
    ln -sf $venv/bin/bedside /usr/local/bin/bedside
}

add_service() {
    "$IMAGE/install-units.sh" ""
    systemd-sysusers bedside.conf
    install -d -o bedside -g bedside -m 700 /var/lib/bedside /var/cache/bedside
    mkdir -p /etc/bedside
    cp "$SOURCE/appliance/settings/bedside.toml" /etc/bedside/bedside.example.toml
    say "Compiling the analysis"
    runuser -u bedside -- env --chdir=/ NUMBA_CACHE_DIR=/var/cache/bedside/numba \
        MPLCONFIGDIR=/var/cache/bedside/matplotlib $venv/bin/python -c "$WARM_UP"
    systemctl --quiet enable bedside.service bedside-date.socket
}

# SPI on, and the output pins low from the start.
set_up_pins() {
    [[ -f $config ]] || { say "There is no $config: switch SPI on yourself" && return; }
    grep -qx '# Bedside' $config ||
        printf '%s\n' '' '[all]' '# Bedside' dtparam=spi=on "$(grep ^gpio= "$IMAGE/boot/config.txt")" >>$config
}

((EUID == 0)) || fail "installing needs root: sudo $0"
[[ $(dpkg --print-architecture) != armhf ]] || fail "Bedside needs the 64-bit Raspberry Pi OS"
add_package
add_service
set_up_pins
say "Bedside is installed. Restart the Pi to start it."
