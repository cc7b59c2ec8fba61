<!-- A teapot turns above a polished floor, with its reflection and its planar shadow. It loops in 4 seconds. -->
<world xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="../schemas/scenerender.xsd">
  <window width="960" height="600"/>
  <background R="13" G="15" B="24"/>
  <camera>
    <position x="0.6" y="3.3" z="8.8"/>
    <lookAt x="0.1" y="1.15" z="0"/>
    <projection fov="42" near="0.5" far="100"/>
  </camera>
  <shadows technique="planar"/>

  <lights>
    <!-- A cool fill, so that the side away from the lamp is not black. -->
    <light type="spotlight" posX="2" posY="4" posZ="9" dirX="-2" dirY="-3.5" dirZ="-9" cutoff="32" softness="24"
           intensity="0.55" castShadows="false">
      <color R="205" G="220" B="255"/>
    </light>
  </lights>

  <group name="lamp">
    <transform><translate x="-1.9" y="3.6" z="1.5"/></transform>
    <lights>
      <light type="point" posX="0" posY="0" posZ="0" intensity="1.7">
        <color R="255" G="228" B="186"/>
        <attenuation constant="1" quadratic="0.03"/>
      </light>
    </lights>
    <models>
      <!-- An emissive model casts no shadow, so the light shines out of its bulb. -->
      <model name="lamp">
        <sphere radius="0.17"/>
        <color><emissive R="255" G="236" B="190"/> <ambient R="0" G="0" B="0"/> <diffuse R="0" G="0" B="0"/></color>
      </model>
    </models>
  </group>

  <group name="turntable">
    <transform>
      <translate y="0.4"/>
      <rotate time="4" angle="-20" y="1"/>
    </transform>
    <models>
      <model name="teapot" doubleSided="true">
        <teapot size="1.15" tessellation="12"/>
        <texture file="textures/porcelain.png"/>
        <color>
          <diffuse R="170" G="170" B="170"/>
          <ambient R="76" G="76" B="88"/>
          <specular R="190" G="190" B="190"/>
          <shininess value="70"/>
        </color>
      </model>
    </models>
  </group>

  <group>
    <transform><rotate angle="45" y="1"/></transform>
    <models>
      <model name="floor">
        <plane length="60"/>
        <reflector reflectivity="0.3"/>
        <texture file="textures/tiles.jpg" repeat="30"/>
        <color>
          <diffuse R="255" G="255" B="255"/>
          <ambient R="20" G="22" B="36"/>
        </color>
      </model>
    </models>
  </group>
</world>
