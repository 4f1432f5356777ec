# @package _global_
# Fig. 5: false alarms against the threshold
figure:
  title: False alarms against the threshold
  study: false_alarm
  curves:
    - glrt
    - glrt_known
    - theory_glrt_known
    - theory_paper_glrt
    - glrt_snh
    - glrt_snh_known
    - theory_glrt_snh_known
    - theory_paper_glrt_snh
  x: tau
  log_y: true
