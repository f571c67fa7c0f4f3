<?xml version="1.0" encoding="UTF-8"?>
<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">
  <reverse-ssh xmlns="urn:ietf:params:xml:ns:yang:ietf-reverse-ssh">
    <applications>
      <application>
        <name>tide-gauge</name>
        <description>
          Hands in the readings from Tromsø
        </description>
        <servers>
          <server>
            <host>north.harbour.invalid</host>
            <port>8300</port>
          </server>
          <server>
            <host>2001:db8::7</host>
          </server>
        </servers>
        <periodic-connection>
          <timeout-mins>60</timeout-mins>
          <linger-secs>12</linger-secs>
        </periodic-connection>
        <host-keys>
          <host-key>
            <name>factory</name>
          </host-key>
          <host-key>
            <name>backup</name>
          </host-key>
        </host-keys>
        <keep-alive-strategy>
          <interval-secs>40</interval-secs>
          <count-max>2</count-max>
        </keep-alive-strategy>
        <reconnect-strategy>
          <start-with>last-connected</start-with>
          <interval-secs>25</interval-secs>
          <count-max>6</count-max>
        </reconnect-strategy>
      </application>
      <application>
        <name>alarms</name>
        <servers>
          <server>
            <host>192.0.2.9</host>
          </server>
        </servers>
        <persistent-connection/>
        <host-keys>
          <host-key>
            <name>factory</name>
          </host-key>
        </host-keys>
        <transport xmlns="urn:hawser:call-home:1.0">tls</transport>
      </application>
    </applications>
  </reverse-ssh>
</config>
