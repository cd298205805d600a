! What Python may ask of the driver's clock and of the restart alarm.
module seaice_host_clock
  use, intrinsic :: iso_c_binding
  use ESMF
  use NUOPC_Model, only: NUOPC_ModelGet
  use seaice_host
  implicit none
  private

  character(*), parameter :: restart_alarm = "alarm_restart"

contains

  ! The date runs from year to second. The calendar counts from 1 in the order of host.py, and is 0 for any other.
  integer(c_int) function seaice_clock(host, date, step, calendar) bind(c) result(rc)
    type(c_ptr), value :: host
    integer(c_int), intent(out) :: date(6), calendar
    real(c_double), intent(out) :: step
    type(ESMF_Clock) :: clock
    type(ESMF_Time) :: now
    type(ESMF_TimeInterval) :: interval
    type(ESMF_CalKind_Flag) :: kind

    call NUOPC_ModelGet(model_at(host), driverClock=clock, rc=rc)
    if (failed(rc)) return
    call ESMF_ClockGet(clock, currTime=now, timeStep=interval, calkindflag=kind, rc=rc)
    if (failed(rc)) return
    calendar = 0
    if (kind == ESMF_CALKIND_GREGORIAN) calendar = 1
    if (kind == ESMF_CALKIND_JULIAN) calendar = 2
    if (kind == ESMF_CALKIND_NOLEAP) calendar = 3
    if (kind == ESMF_CALKIND_360DAY) calendar = 4
    if (calendar == 0) return
    call ESMF_TimeGet(now, yy=date(1), mm=date(2), dd=date(3), h=date(4), m=date(5), s=date(6), rc=rc)
    if (failed(rc)) return
    interval = (now + interval) - now  ! a step of months has no length of its own
    call ESMF_TimeIntervalGet(interval, s_r8=step, rc=rc)
  end function

  ! Gives the model's clock a restart alarm that rings at intervals from now on.
  integer(c_int) function seaice_set_alarm(host, months, seconds) bind(c) result(rc)
    type(c_ptr), value :: host
    integer(c_int), value :: months
    real(c_double), value :: seconds
    type(ESMF_Clock) :: clock
    type(ESMF_Time) :: now
    type(ESMF_TimeInterval) :: interval
    type(ESMF_Alarm) :: alarm

    call NUOPC_ModelGet(model_at(host), modelClock=clock, rc=rc)
    if (failed(rc)) return
    call ESMF_ClockGet(clock, currTime=now, rc=rc)
    if (failed(rc)) return
    if (months > 0) then
      call ESMF_TimeIntervalSet(interval, mm=months, rc=rc)
    else
      call ESMF_TimeIntervalSet(interval, s_r8=seconds, rc=rc)
    end if
    if (failed(rc)) return
    alarm = ESMF_AlarmCreate(clock, ringTime=now + interval, ringInterval=interval, name=restart_alarm, rc=rc)
  end function

  ! Whether a restart alarm, the driver's or the model's, rings after the present step's start and by its end.
  integer(c_int) function seaice_alarm_rings(host, rings) bind(c) result(rc)
    type(c_ptr), value :: host
    logical(c_bool), intent(out) :: rings
    type(ESMF_Clock) :: clocks(2)
    type(ESMF_Alarm), allocatable :: alarms(:)
    type(ESMF_Time) :: now, later
    character(ESMF_MAXSTR) :: name
    integer :: which, count, n

    rings = .false.
    call NUOPC_ModelGet(model_at(host), modelClock=clocks(1), driverClock=clocks(2), rc=rc)
    if (failed(rc)) return
    call ESMF_ClockGet(clocks(1), currTime=now, stopTime=later, rc=rc)
    do which = 1, size(clocks)
      if (failed(rc)) return
      call ESMF_ClockGet(clocks(which), alarmCount=count, rc=rc)
      if (failed(rc)) return
      if (count == 0) cycle
      allocate(alarms(count))
      call ESMF_ClockGetAlarmList(clocks(which), ESMF_ALARMLIST_ALL, alarmList=alarms, rc=rc)
      do n = 1, count
        if (failed(rc)) return
        call ESMF_AlarmGet(alarms(n), name=name, rc=rc)
        if (failed(rc)) return
        if (name /= restart_alarm) cycle
        if (rings_within(alarms(n), now, later, rc)) rings = .true.
      end do
      deallocate(alarms)
    end do
  end function

  ! An alarm rings only once its clock has advanced, and others may share it: so its times are read, not its state.
  logical function rings_within(alarm, now, later, rc)
    type(ESMF_Alarm), intent(in) :: alarm
    type(ESMF_Time), intent(in) :: now, later
    integer, intent(out) :: rc
    type(ESMF_Time) :: next, previous
    type(ESMF_TimeInterval) :: interval
    logical :: enabled

    rings_within = .false.
    call ESMF_AlarmGet(alarm, ringTime=next, prevRingTime=previous, ringInterval=interval, enabled=enabled, rc=rc)
    if (failed(rc)) return
    if (.not. enabled) return
    do while (next <= now .and. next + interval > next)
      next = next + interval
    end do
    rings_within = (next > now .and. next <= later) .or. (previous > now .and. previous <= later)
  end function
end module
