<!-- Keys: a ball bounces and squashes in a loop, while the camera swings round, pushes in and stops. -->
<world xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="../schemas/scenerender.xsd">
  <window width="800" height="500"/>
  <skybox file="textures/dusk.jpg"/>
  <camera>
    <lookAt y="1.9"/> <projection fov="42"/>
    <key time="0" ease="smooth"> <position x="-9" y="5" z="12"/> </key>
    <key time="4.8"> <position x="3.5" y="2.4" z="6.2"/> </key>
  </camera>
  <shadows technique="map"/>
  <lights>
    <light type="directional" dirX="-0.5" dirY="1" dirZ="0.6"> <color R="255" G="236" B="210"/> </light>
    <light type="directional" dirX="1" dirY="0.2" dirZ="0.3" intensity="0.3" castShadows="false"> <color R="150" G="170" B="255"/> </light>
  </lights>
  <group>
    <transform>
      <!-- "in" and "out" are parabolas, so this is a true fall. The ball is on the floor from 0.52 to 0.68. -->
      <translate after="loop">
        <key time="0" y="2.6" ease="in"/> <key time="0.52"/> <key time="0.68" ease="out"/> <key time="1.2" y="2.6"/>
      </translate>
      <!-- It stretches as it gains speed, and squashes about its lowest point. -->
      <scale after="reverse">
        <key time="0" ease="in"/> <key time="0.52" x="0.92" y="1.18" z="0.92" ease="out"/> <key time="0.6" x="1.27" y="0.62" z="1.27"/>
      </scale>
      <translate y="0.7"/> <rotate angle="25" z="1"/> <rotate time="4.8" y="1"/>
    </transform>
    <models>
      <model name="ball">
        <sphere radius="0.7" slices="64" stacks="32"/>
        <color> <diffuse R="235" G="235" B="235"/> <ambient R="95" G="85" B="100"/> <specular R="150" G="150" B="150"/> <shininess value="60"/> </color>
        <texture pattern="checker" repeat="4 0.5"> <ink R="235" G="50" B="45"/> </texture>
      </model>
    </models>
  </group>
  <group>
    <models>
      <model name="floor">
        <plane length="1500"/>
        <color> <diffuse R="150" G="175" B="180"/> <ambient R="66" G="70" B="96"/> </color>
        <texture pattern="checker" repeat="375"> <ink R="210" G="215" B="225"/> </texture>
      </model>
    </models>
  </group>
</world>
