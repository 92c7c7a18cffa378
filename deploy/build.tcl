# Builds the bitstream. Written for Vivado 2024.1:
#
#   vivado -mode batch -source build.tcl
#
# It leaves eftrain.bit, eftrain.hwh, eftrain.bin and reports/ beside itself. If timing is missed it
# fails, and leaves only the reports.

set family @FAMILY@
set part @PART@
set board_part {@BOARD_PART@}
set clock_mhz @CLOCK_MHZ@
# The board's boot loader sets the PLL that the clock is divided from. No bitstream changes it.
set pll_mhz @PLL_MHZ@
set registers 0x@REGISTERS@

set here [file dirname [file normalize [info script]]]
set project [file join $here project]
set reports [file join $here reports]
# Each has an HP port of its own, in this order. On UltraScale+, HP1 and HP2 share a DRAM port, and
# the side stream is the least used.
set streams {input weight side store}
set licence_note "The free edition lacks the larger parts, the ZCU102's among them."

proc add_ip {kind name} {
  create_bd_cell -type ip -vlnv xilinx.com:ip:$kind $name
}

proc configure {cell settings} {
  dict for {key value} $settings { lappend properties CONFIG.$key $value }
  set_property -dict $properties [get_bd_cells $cell]
}

proc connect {from args} {
  foreach to $args { connect_bd_net [get_bd_pins $from] [get_bd_pins $to] }
}

# These two add the processing system, and return the names of its pins. Its ports keep their full
# width, which is what Linux finds them at.
proc add_zynq7000 {preset} {
  add_ip processing_system7:5.5 ps
  apply_bd_automation -rule xilinx.com:bd_rule:processing_system7 \
    -config [list make_external {FIXED_IO, DDR} apply_board_preset $preset] [get_bd_cells ps]
  set settings [list PCW_USE_M_AXI_GP0 1 PCW_USE_FABRIC_INTERRUPT 1 PCW_IRQ_F2P_INTR 1 \
    PCW_FPGA0_PERIPHERAL_FREQMHZ $::clock_mhz]
  foreach n {0 1 2 3} {
    lappend settings PCW_USE_S_AXI_HP$n 1 PCW_S_AXI_HP${n}_DATA_WIDTH 64
    lappend ports [list S_AXI_HP$n S_AXI_HP${n}_ACLK S_AXI_HP$n/HP${n}_DDR_*]
  }
  configure ps $settings
  dict create clock FCLK_CLK0 reset FCLK_RESET0_N interrupt IRQ_F2P \
    master M_AXI_GP0 master_clock M_AXI_GP0_ACLK ports $ports
}

proc add_ultrascale {preset} {
  add_ip zynq_ultra_ps_e:3.5 ps
  if {$preset} {
    apply_bd_automation -rule xilinx.com:bd_rule:zynq_ultra_ps_e \
      -config {apply_board_preset 1} [get_bd_cells ps]
  }
  set settings [list PSU__USE__M_AXI_GP0 1 PSU__MAXIGP0__DATA_WIDTH 128 PSU__USE__M_AXI_GP1 0 \
    PSU__USE__M_AXI_GP2 0 PSU__USE__IRQ0 1 PSU__FPGA_PL0_ENABLE 1 \
    PSU__CRL_APB__PL0_REF_CTRL__SRCSEL IOPLL PSU__CRL_APB__PL0_REF_CTRL__FREQMHZ $::clock_mhz]
  foreach n {0 1 2 3} gp {2 3 4 5} {
    lappend settings PSU__USE__S_AXI_GP$gp 1 PSU__SAXIGP${gp}__DATA_WIDTH 128
    lappend ports [list S_AXI_HP${n}_FPD saxihp${n}_fpd_aclk SAXIGP$gp/HP${n}_DDR_*]
  }
  configure ps $settings
  dict create clock pl_clk0 reset pl_resetn0 interrupt pl_ps_irq0 \
    master M_AXI_HPM0_FPD master_clock maxihpm0_fpd_aclk ports $ports
}

# The interconnect converts between widths, and between AXI3, AXI4 and AXI4-Lite.
proc join_axi {name master slave clock} {
  add_ip axi_interconnect:2.1 $name
  configure $name {NUM_SI 1 NUM_MI 1}
  connect_bd_intf_net [get_bd_intf_pins $master] [get_bd_intf_pins $name/S00_AXI]
  connect_bd_intf_net [get_bd_intf_pins $name/M00_AXI] [get_bd_intf_pins $slave]
  connect $clock $name/ACLK $name/S00_ACLK $name/M00_ACLK
  connect resets/peripheral_aresetn $name/ARESETN $name/S00_ARESETN $name/M00_ARESETN
}

# Returns the pin of its clock.
proc make_block_design {preset} {
  create_bd_design system
  set ps [add_$::family $preset]
  set clock ps/[dict get $ps clock]
  create_bd_cell -type module -reference @TOP@ accelerator

  add_ip proc_sys_reset:5.0 resets
  connect $clock accelerator/aclk resets/slowest_sync_clk ps/[dict get $ps master_clock]
  connect ps/[dict get $ps reset] resets/ext_reset_in
  connect resets/peripheral_aresetn accelerator/aresetn

  # The second line, since PYNQ's own device tree claims the first.
  add_ip xlconcat:2.1 interrupts
  add_ip xlconstant:1.1 zero
  configure interrupts {NUM_PORTS 2}
  configure zero {CONST_VAL 0}
  connect zero/dout interrupts/In0
  connect accelerator/irq interrupts/In1
  connect interrupts/dout ps/[dict get $ps interrupt]

  join_axi control ps/[dict get $ps master] accelerator/s_axil $clock
  assign_bd_address -offset $::registers -range 0x1000 \
    -target_address_space [get_bd_addr_spaces ps/Data] [get_bd_addr_segs accelerator/s_axil/reg0]

  foreach stream $::streams port [dict get $ps ports] {
    lassign $port interface port_clock dram
    connect $clock ps/$port_clock
    join_axi ${stream}_path accelerator/m_axi_$stream ps/$interface $clock
    foreach segment [get_bd_addr_segs ps/$dram] {
      assign_bd_address \
        -target_address_space [get_bd_addr_spaces accelerator/m_axi_$stream] $segment
    }
  }
  validate_bd_design
  save_bd_design
  return $clock
}

proc read_bytes {path} {
  set file [open $path rb]
  set bytes [read $file]
  close $file
  return $bytes
}

proc write_bytes {path bytes} {
  set file [open $path wb]
  puts -nonewline $file $bytes
  close $file
}

proc add_sources {} {
  foreach name [read_bytes [file join $::here sources.f]] {
    add_files -norecurse [list [file join $::here $name]]
  }
  update_compile_order -fileset sources_1
}

# Vivado times the design at what its own idea of the PLL can make, such as 187.5 MHz for 200. The
# board's PLL may make the full figure, so the difference is taken out of every path's time.
proc tighten_timing {clock} {
  set period_ns [expr {1e9 / [get_property CONFIG.FREQ_HZ [get_bd_pins $clock]]}]
  set excess_ns [expr {max(0.0, $period_ns - 1000.0 / $::clock_mhz)}]
  set path [file join $::project clock.xdc]
  write_bytes $path [format "set_clock_uncertainty -setup %.3f \[all_clocks\]\n" $excess_ns]
  add_files -fileset constrs_1 -norecurse [list $path]
}

proc worst_path {kind property} {
  set value [get_property $property [get_timing_paths -$kind -max_paths 1]]
  if {![string is double -strict $value]} {
    error "Timing is missed: Vivado timed no $kind path. See reports/timing.txt."
  }
  return $value
}

proc check_timing_is_met {} {
  # Without the tightening, so that the verdict does not rest on its having taken effect.
  set_clock_uncertainty -setup 0 [all_clocks]
  set path_ps [expr {round(1000 * ([worst_path setup REQUIREMENT] - [worst_path setup SLACK]))}]
  set highest_mhz [expr {1000000 / $path_ps}]
  puts "The slowest path takes [expr {$path_ps / 1000.0}] ns: the highest clock that this build\
    allows is $highest_mhz MHz."
  if {$highest_mhz < $::clock_mhz} {
    error "Timing is missed at $::clock_mhz MHz. See reports/timing.txt, and give 'eftrain\
      hardware' --clock $highest_mhz or a smaller --array; to make, they are CLOCK= and ARRAY=."
  }
  set slack [worst_path hold SLACK]
  if {$slack < 0} {
    error "Timing is missed: the worst hold slack is $slack ns. See reports/timing.txt."
  }
}

proc lacked_a_licence {} {
  foreach log [glob -nocomplain -directory $::project eftrain.runs/*/runme.log] {
    if {[string match "*valid license was not found*" [read_bytes $log]]} { return 1 }
  }
  return 0
}

# The two 6-bit divisors that give the board's fastest clock that is not above clock_mhz.
proc clock_divisors {} {
  for {set product 1} {1} {incr product} {
    if {$product * $::clock_mhz < $::pll_mhz} continue
    for {set first 63} {$first > 0} {incr first -1} {
      if {$product % $first == 0 && $product / $first < 64} {
        return [list $first [expr {$product / $first}]]
      }
    }
  }
}

# PYNQ 3 copies the handoff's divisors to the board, whichever PLL Vivado chose them for.
proc write_handoff {from to} {
  lassign [dict get {
    zynq7000 {PCW_FCLK0_PERIPHERAL_DIVISOR PCW_FPGA0_PERIPHERAL_FREQMHZ}
    ultrascale {PSU__CRL_APB__PL0_REF_CTRL__DIVISOR PSU__CRL_APB__PL0_REF_CTRL__FREQMHZ}
  } $::family] divisor frequency
  set text [read_bytes $from]
  foreach name [list ${divisor}0 ${divisor}1 $frequency] \
    value [list {*}[clock_divisors] $::clock_mhz] {
    set start "NAME=\"$name\" VALUE=\""
    if {![regsub "$start\[^\"\]*" $text $start$value text]} {
      error "$from has no $name, so there is no eftrain.hwh for PYNQ. load.sh needs none."
    }
  }
  write_bytes $to $text
}

# Linux's FPGA manager takes the words without a header, and little-endian.
proc write_swapped {from to} {
  set source [open $from rb]
  set target [open $to wb]
  while {[binary scan [read $source 65536] I* words] && [llength $words] > 0} {
    puts -nonewline $target [binary format i* $words]
  }
  close $source
  close $target
}

if {[version -short] ne "2024.1"} {
  puts "WARNING: this script is written for Vivado 2024.1, and this is [version -short]."
}
# An earlier build must not pass for this one.
foreach kind {bit hwh bin} { file delete [file join $here eftrain.$kind] }

if {[llength [get_parts -quiet $part]] == 0} {
  error "This Vivado does not have the part $part. Add its family in Vivado's installer.\
    $licence_note"
}
create_project -force eftrain $project -part $part
# Any version will do. Without the board's files the FPGA's side is the same, and Linux has set up
# the processor's side.
set boards {}
if {$board_part ne ""} {
  set boards [get_board_parts -quiet -latest_file_version [regsub {[^:]*$} $board_part *]]
}
set preset [expr {[llength $boards] > 0}]
if {$preset} {
  set_property board_part [lindex $boards end] [current_project]
} else {
  puts "WARNING: Vivado has no files for the board, so the processing system has its defaults."
}

add_sources
tighten_timing [make_block_design $preset]
set design [get_files system.bd]
# In one piece, so that the accelerator is compiled with its SystemVerilog packages.
set_property synth_checkpoint_mode None $design
generate_target all $design
make_wrapper -files $design -top -import
set_property top system_wrapper [current_fileset]
update_compile_order -fileset sources_1

set_property STEPS.WRITE_BITSTREAM.ARGS.BIN_FILE true [get_runs impl_1]
launch_runs impl_1 -to_step write_bitstream -jobs 4
wait_on_run impl_1
if {[get_property PROGRESS [get_runs impl_1]] ne "100%"} {
  if {[lacked_a_licence]} { error "Vivado has no licence for $part. $licence_note" }
  error "The build failed. Its logs are in project/eftrain.runs."
}

open_run impl_1
file mkdir $reports
report_utilization -file [file join $reports utilization.txt]
report_timing_summary -file [file join $reports timing.txt]
check_timing_is_met

set built [file join $project eftrain.runs impl_1 system_wrapper]
file copy $built.bit [file join $here eftrain.bit]
write_swapped $built.bin [file join $here eftrain.bin]
write_handoff [file join $project eftrain.gen sources_1 bd system hw_handoff system.hwh] \
  [file join $here eftrain.hwh]
puts "Wrote eftrain.bit, eftrain.hwh and eftrain.bin."
