# Runs a build script with Vivado's commands recorded, one a line and their words between tabs.
# usage: tclsh vivado.tcl SCRIPT [SETTING VALUE]...
#
# path_ns  the slowest path, or nothing if none is timed
# hold_ns  the worst hold slack
# boards   the installed board files
# lacks    "part" or "licence"

set script [lindex $argv 0]
array set given [list path_ns 3 hold_ns 0.02 boards {} lacks {} {*}[lrange $argv 1 end]]

namespace eval tool {
  variable uncertainty_ns 0
  variable project [file join [file dirname $::script] project]
  # Of each processing system: its parameters for the clock, and the PLL that it assumes.
  variable clocks {
    PCW_FPGA0_PERIPHERAL_FREQMHZ {PCW_FCLK0_PERIPHERAL_DIVISOR 1600}
    PSU__CRL_APB__PL0_REF_CTRL__FREQMHZ {PSU__CRL_APB__PL0_REF_CTRL__DIVISOR 1499.985}
  }

  proc record {name words} { puts [join [list vivado $name {*}$words] \t] }

  proc write_file {path bytes} {
    file mkdir [file dirname $path]
    set file [open $path wb]
    puts -nonewline $file $bytes
    close $file
  }
}

# Any other command is an error.
foreach name {
  apply_bd_automation assign_bd_address connect_bd_intf_net connect_bd_net create_bd_cell
  create_bd_design current_fileset current_project generate_target make_wrapper open_run
  save_bd_design update_compile_order validate_bd_design wait_on_run
} {
  proc $name args "tool::record $name \$args"
}
# An object is its name.
foreach name {
  get_bd_addr_segs get_bd_addr_spaces get_bd_cells get_bd_intf_pins get_bd_pins get_files get_runs
  get_timing_paths
} {
  proc $name {first args} { return $first }
}

proc version {args} { return 2024.1 }
proc all_clocks {} { return clock }
proc get_parts {flag part} { expr {$::given(lacks) eq "part" ? "" : $part} }
proc get_board_parts {args} { lsearch -all -inline $::given(boards) [lindex $args end] }
proc set_clock_uncertainty {flag ns clocks} { set tool::uncertainty_ns $ns }
proc report_utilization {flag path} { tool::write_file $path used }
proc report_timing_summary {flag path} { tool::write_file $path [get_property SLACK -setup] }

proc create_project {args} {
  tool::record create_project $args
  file delete -force $tool::project
  file mkdir $tool::project
}

proc add_files {args} {
  tool::record add_files $args
  set path [lindex $args end 0]
  if {![file isfile $path]} { error "there is no $path" }
  if {"constrs_1" in $args} { source $path }
}

proc set_property {args} {
  tool::record set_property $args
  if {[lindex $args 0] ne "-dict"} return
  dict for {name clock} $tool::clocks {
    if {![dict exists [lindex $args 1] CONFIG.$name]} continue
    lassign $clock divisor pll_mhz
    set mhz [dict get [lindex $args 1] CONFIG.$name]
    set product [expr {int(ceil(double($pll_mhz) / $mhz))}]
    set tool::mhz [expr {double($pll_mhz) / $product}]
    set tool::handoff [list $name $mhz ${divisor}0 $product ${divisor}1 1]
  }
}

proc get_property {name object} {
  set period_ns [expr {1000 / $tool::mhz}]
  switch -- "$name $object" {
    "PROGRESS impl_1" { expr {$::given(lacks) eq "licence" ? "0%" : "100%"} }
    "CONFIG.FREQ_HZ ps/FCLK_CLK0" - "CONFIG.FREQ_HZ ps/pl_clk0" { expr {round(1e6 * $tool::mhz)} }
    "REQUIREMENT -setup" { format %.3f $period_ns }
    "SLACK -hold" { return $::given(hold_ns) }
    "SLACK -setup" {
      if {$::given(path_ns) eq ""} return
      format %.3f [expr {$period_ns - $tool::uncertainty_ns - $::given(path_ns)}]
    }
    default { error "$object has no $name" }
  }
}

proc launch_runs {args} {
  tool::record launch_runs $args
  set runs $tool::project/eftrain.runs
  if {$::given(lacks) eq "licence"} {
    tool::write_file $runs/synth_1/runme.log "ERROR: A valid license was not found for feature"
    return
  }
  tool::write_file $runs/impl_1/system_wrapper.bit header
  tool::write_file $runs/impl_1/system_wrapper.bin [string repeat \xAA\x99\x55\x66 20000]
  dict for {name value} $tool::handoff {
    append lines "<PARAMETER NAME=\"$name\" VALUE=\"$value\"/>"
  }
  tool::write_file $tool::project/eftrain.gen/sources_1/bd/system/hw_handoff/system.hwh \
    "<EDKSYSTEM>$lines</EDKSYSTEM>"
}

source $script
