! What Python may ask of the component: its attributes, its ranks and the log. host.py is the other side.
! Functions return ESMF's code. Texts end in a null character.
module seaice_host
  use, intrinsic :: iso_c_binding
  use ESMF
  use NUOPC
  implicit none
  private
  public :: host_t, host_at, model_at, text, failed

  ! It lasts for one phase.
  type host_t
    type(ESMF_GridComp) :: model
    type(ESMF_Mesh) :: mesh
  end type

contains

  logical function failed(rc)
    integer, intent(in) :: rc
    failed = ESMF_LogFoundError(rc, msg="in the cap of seaice-component")
  end function

  function host_at(address) result(host)
    type(c_ptr), intent(in) :: address
    type(host_t), pointer :: host
    call c_f_pointer(address, host)
  end function

  type(ESMF_GridComp) function model_at(address)
    type(c_ptr), intent(in) :: address
    type(host_t), pointer :: host
    host => host_at(address)
    model_at = host%model
  end function

  pure integer function length_of(characters)
    character(kind=c_char), intent(in) :: characters(*)
    length_of = 0
    do while (characters(length_of + 1) /= c_null_char)
      length_of = length_of + 1
    end do
  end function

  function text(characters)
    character(kind=c_char), intent(in) :: characters(*)
    character(length_of(characters)) :: text
    text = transfer(characters(:len(text)), text)
  end function

  subroutine seaice_log_info(line) bind(c)
    character(kind=c_char), intent(in) :: line(*)
    call ESMF_LogWrite(text(line), ESMF_LOGMSG_INFO)
  end subroutine

  subroutine seaice_log_error(line) bind(c)
    character(kind=c_char), intent(in) :: line(*)
    call ESMF_LogWrite(text(line), ESMF_LOGMSG_ERROR)
  end subroutine

  ! The value is padded with blanks, and is all blank if the attribute is not set.
  integer(c_int) function seaice_get_attribute(host, name, length, value) bind(c) result(rc)
    type(c_ptr), value :: host
    character(kind=c_char), intent(in) :: name(*)
    integer(c_int), value :: length
    character(kind=c_char), intent(out) :: value(length)
    character(length) :: found
    logical :: is_present, is_set

    call NUOPC_CompAttributeGet(model_at(host), name=text(name), value=found, isPresent=is_present, isSet=is_set, rc=rc)
    if (failed(rc)) return
    if (.not. (is_present .and. is_set)) found = ""
    value = transfer(found, value)
  end function

  integer(c_int) function seaice_set_attribute(host, name, value) bind(c) result(rc)
    type(c_ptr), value :: host
    character(kind=c_char), intent(in) :: name(*), value(*)
    type(ESMF_GridComp) :: model
    character(ESMF_MAXSTR) :: names(1)  ! gfortran 12 miscompiles [text(name)]
    logical :: is_present

    model = model_at(host)
    names(1) = text(name)
    call NUOPC_CompAttributeGet(model, name=text(name), isPresent=is_present, rc=rc)
    if (failed(rc)) return
    if (.not. is_present) call NUOPC_CompAttributeAdd(model, attrList=names, rc=rc)
    if (failed(rc)) return
    call NUOPC_CompAttributeSet(model, name=text(name), value=text(value), rc=rc)
  end function

  integer(c_int) function seaice_ranks(host, communicator, rank, count) bind(c) result(rc)
    type(c_ptr), value :: host
    integer(c_int), intent(out) :: communicator, rank, count
    type(ESMF_VM) :: vm

    call ESMF_GridCompGet(model_at(host), vm=vm, rc=rc)
    if (failed(rc)) return
    call ESMF_VMGet(vm, mpiCommunicator=communicator, localPet=rank, petCount=count, rc=rc)
  end function
end module
