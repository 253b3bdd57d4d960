# SPDX-License-Identifier: LGPL-2.1-or-later
%YAML 1.2
---
$id: http://devicetree.org/schemas/nxp,htrc110.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: NXP HTRC110 and PCF7991 low-frequency RFID front-ends

maintainers:
  - The hitag project <maintainers@hitag.invalid>

description:
  These chips drive an antenna at a frequency divided from their clock, and
  demodulate what a tag answers. One three-wire port, which is not SPI, carries
  both the commands and the raw signal.

properties:
  compatible:
    oneOf:
      - const: nxp,htrc110
      - items:
          - const: nxp,pcf7991
          - const: nxp,htrc110

  sclk-gpios:
    description: SCLK.
    maxItems: 1

  din-gpios:
    description: The chip's DIN, an output of the host.
    maxItems: 1

  dout-gpios:
    description:
      The chip's DOUT. The line must be able to interrupt on both edges.
    maxItems: 1

  clock-frequency:
    description:
      The clock at XTAL1. It is 4, 8, 12 or 16 MHz for a carrier of 125 kHz, and
      up to 10 % off for another carrier.
    minimum: 3600000
    maximum: 17600000
    default: 4000000

  nxp,gain:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: The receiver's gain.
    enum: [100, 200, 500, 1000]
    default: 500

  nxp,highpass-hz:
    description: The lower end of the receiver's band.
    enum: [40, 160]
    default: 160

  nxp,lowpass-hz:
    description: The upper end of the receiver's band.
    enum: [3000, 6000]
    default: 6000

  nxp,hysteresis:
    type: boolean
    description: Gives the data slicer hysteresis.

  nxp,sampling-offset:
    $ref: /schemas/types.yaml#/definitions/uint32
    description:
      Added to twice the measured phase of the antenna to give the sampling
      time. It depends on the parts at the RX pin.
    maximum: 63
    default: 63

  nxp,settling-times-us:
    description: The two waits of the fast settling that follows a command.
    items:
      - description: With the filters frozen.
        minimum: 20
        maximum: 600
        default: 200
      - description: With the filters settling fast.
        minimum: 20
        maximum: 600
        default: 250

  receive-delay-ns:
    description:
      From a change at the antenna until it shows on DOUT. The default is 175000,
      or 310000 with the 3 kHz low-pass.
    maximum: 1000000

required:
  - compatible
  - sclk-gpios
  - din-gpios
  - dout-gpios

additionalProperties: false

examples:
  - |
    rfid {
        compatible = "nxp,htrc110";
        sclk-gpios = <&gpio 23 0>;
        din-gpios = <&gpio 24 0>;
        dout-gpios = <&gpio 25 0>;
        clock-frequency = <4294400>;
        nxp,gain = <200>;
        nxp,lowpass-hz = <3000>;
        nxp,hysteresis;
        nxp,settling-times-us = <200 250>;
    };
