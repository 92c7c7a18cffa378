# Runs a build script with Vivado's commands recorded, one a line and their words between tabs.
# usage: tclsh vivado.tcl SCRIPT SLACK_NS INSTALLED_BOARD_PART

lassign $argv script slack installed

proc record {name words result} {
  puts [join [list vivado $name {*}$words] \t]
  return $result
}

# Any other command is an error.
foreach name {
  add_files apply_bd_automation assign_bd_address connect_bd_intf_net connect_bd_net create_bd_cell
  create_bd_design create_project current_fileset current_project generate_target make_wrapper
  open_run save_bd_design set_property update_compile_order validate_bd_design wait_on_run
} {
  proc $name args "record $name \$args {}"
}
# An object is its name.
foreach name {
  get_bd_addr_segs get_bd_addr_spaces get_bd_cells get_bd_intf_pins get_bd_pins get_files get_runs
  get_timing_paths
} {
  proc $name {first args} { return $first }
}

proc version {args} { return 2024.1 }
proc get_board_parts {args} { lsearch -all -inline $::installed [lindex $args end] }
proc get_property {name object} { dict get [list PROGRESS 100% SLACK $::slack] $name }

proc write_file {path bytes} {
  file mkdir [file dirname $path]
  set file [open $path wb]
  puts -nonewline $file $bytes
  close $file
}
proc report_utilization {flag path} { write_file $path used }
proc report_timing_summary {flag path} { write_file $path timed }

proc launch_runs {args} {
  set project [file join [file dirname $::script] project]
  write_file $project/eftrain.runs/impl_1/system_wrapper.bit header
  write_file $project/eftrain.runs/impl_1/system_wrapper.bin [string repeat \xAA\x99\x55\x66 20000]
  write_file $project/eftrain.gen/sources_1/bd/system/hw_handoff/system.hwh handoff
  record launch_runs $args {}
}

source $script
