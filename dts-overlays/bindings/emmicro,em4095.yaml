# SPDX-License-Identifier: LGPL-2.1-or-later
%YAML 1.2
---
$id: http://devicetree.org/schemas/emmicro,em4095.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: EM4095 low-frequency RFID front-end

maintainers:
  - The hitag project <maintainers@hitag.invalid>

description:
  The EM4095 drives a 100 to 150 kHz antenna at its resonance, and slices what a
  tag answers into a logic signal. It has no registers. Its MOD and DEMOD_OUT
  pins are wired either to GPIO lines, or to MOSI and MISO of an SPI bus that
  serves nothing else. A board that ties MOD low can only listen.

properties:
  compatible:
    oneOf:
      - enum:
          - emmicro,em4095
          - emmicro,em4095-spi
      - items:
          - const: atmel,u2270b
          - const: emmicro,em4095

  reg:
    maxItems: 1

  spi-max-frequency:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: The rate at which MOD is driven and DEMOD_OUT is sampled.
    minimum: 125000

  shutdown-gpios:
    description: SHD, unless it is tied low. The chip sleeps while it is active.
    maxItems: 1

  mod-gpios:
    description: MOD, unless it is tied low. The field is off while it is active.
    maxItems: 1

  emmicro,listen-only:
    type: boolean
    description: MOD is tied low, and not wired to MOSI.

  demod-gpios:
    description:
      DEMOD_OUT, active while a tag loads the field. The line must be able to
      interrupt on both edges.
    maxItems: 1

  rdy-gpios:
    description: RDY/CLK, which carries the carrier once the chip is ready.
    maxItems: 1

  carrier-frequency-hz:
    description: The frequency to which the antenna is tuned.
    minimum: 100000
    maximum: 150000
    default: 125000

  startup-delay-us:
    description: From leaving sleep until the receiver works.
    minimum: 1000
    maximum: 1000000
    default: 35000

  receive-delay-ns:
    description: From a change at the antenna until it shows on DEMOD_OUT.
    maximum: 1000000
    default: 40000

required:
  - compatible

if:
  properties:
    compatible:
      contains:
        const: emmicro,em4095-spi
then:
  properties:
    mod-gpios: false
    demod-gpios: false
  required:
    - reg
    - spi-max-frequency
  anyOf:
    - required:
        - shutdown-gpios
    - required:
        - emmicro,listen-only
else:
  properties:
    reg: false
    spi-max-frequency: false
    emmicro,listen-only: false
  required:
    - demod-gpios

additionalProperties: false

examples:
  - |
    rfid {
        compatible = "emmicro,em4095";
        shutdown-gpios = <&gpio 5 0>;
        mod-gpios = <&gpio 17 0>;
        demod-gpios = <&gpio 27 0>;
        carrier-frequency-hz = <134200>;
    };
  - |
    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        rfid@0 {
            compatible = "emmicro,em4095-spi";
            reg = <0>;
            spi-max-frequency = <250000>;
            shutdown-gpios = <&gpio 5 0>;
            rdy-gpios = <&gpio 22 0>;
        };
    };
