<?xml version="1.0" encoding="UTF-8"?>
<!-- A Fast DDS profile with which a node receives over UDP alone, never through shared memory. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="freefloat" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator>
          <udpv4/>
        </locator>
      </defaultUnicastLocatorList>
      <builtin>
        <discovery_config>
          <leaseAnnouncement><sec>0</sec><nanosec>400000000</nanosec></leaseAnnouncement>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
